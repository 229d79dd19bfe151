<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

use CacheAware\Database\Tags;
use CacheAware\Sql\Condition;
use CacheAware\Sql\Phrase;
use CacheAware\Sql\Query;
use CacheAware\Sql\Token;

/**
 * What one of PHP-Nuke's statements reads or changes, in the tags of the daemon's database watcher.
 * In doubt it says more.
 */
final class Statement
{
    private const WRITES = ['insert', 'replace', 'update', 'delete', 'truncate', 'drop', 'create', 'alter', 'rename'];
    private const KEYWORDS = [
        'select', 'distinct', 'count', 'sum', 'max', 'as', 'from', 'where', 'and', 'or', 'like', 'order', 'by', 'asc',
        'desc', 'limit',
    ];

    public string $verb;
    /** @var list<string> without prefix */
    public array $tables;

    /** @var list<string> the same tables, as the database calls them */
    private array $fullNames;
    private Phrase $phrase;
    /** Null if a table is named twice, since the condition may then hold for only one of the two. */
    private ?Condition $where;
    /** @var array<string, string> by full name */
    private array $aliases = [];

    public function __construct(string $sql)
    {
        $query = Query::of($sql);
        $this->phrase = Phrase::of($query);
        $this->verb = (string) current(array_diff($this->phrase->words, ['(']));
        $prefixed = $query->obstacle === null ? [] : array_filter($this->phrase->names(), [Schema::class, 'shortName']);
        $this->fullNames = array_values(array_unique([...$query->tableNames(), ...array_values($prefixed)]));
        $this->tables = array_map(fn (string $name): string => Schema::shortName($name) ?? $name, $this->fullNames);
        $mentions = count($query->reads) + count($query->writes);
        $this->where = $mentions === count($this->tables) ? Condition::of($this->phrase) : null;
        foreach ($query->reads as $read) {
            $this->aliases[Token::lower($read->name)] = Token::lower($read->alias ?? $read->name);
        }
    }

    public function isWrite(): bool
    {
        return in_array($this->verb, self::WRITES, true);
    }

    /** Its table, if it has just one. */
    public function table(): string
    {
        return count($this->tables) === 1 ? $this->tables[0] : '';
    }

    /** Whether this write only notes that somebody came by. */
    public function recordsVisit(): bool
    {
        $columns = $this->assignedColumns();
        return in_array($this->table(), Schema::VISIT_TABLES, true)
            || ($columns && !array_diff($columns, Schema::ignoredColumns($this->table())));
    }

    /** The view that this write counts, if that is all it does. */
    public function countedView(): ?View
    {
        [$column, $key] = Schema::VIEW_COUNTERS[$this->table()] ?? [null, null];
        $shape = "/^update \w+ set $column = $column \+ 1( where |(?: ;)?$)/D";
        if (!$column || !preg_match($shape, $this->phrase->text(), $match)) {
            return null;
        }
        return View::parse($this->table(), $match[1] === ' where ' ? (string) $this->valueOf($key) : View::EVERY_ROW);
    }

    /** @return list<string> */
    public function tagsRead(Request $request): array
    {
        $tags = [];
        foreach (array_combine($this->fullNames, $this->tables) as $name => $table) {
            $row = $this->rowRead($table, $this->aliases[$name] ?? '')
                ?? ($table === 'users' ? $request->userId($this->valueOf('username')) : null);
            if ($row !== null) {
                array_push($tags, ...Tags::row((string) $name, Schema::KEYS[$table][0], (string) $row));
            } elseif ($columns = $this->notableColumnsRead($table)) {
                array_push($tags, ...Tags::columns((string) $name, ...$columns));
            } else {
                $tags[] = Tags::table((string) $name);
            }
        }
        return $tags;
    }

    /**
     * @param ?int $newRow the auto-increment value that the statement made, if that is known
     * @return list<string>
     */
    public function tagsWritten(?int $newRow): array
    {
        $key = Schema::KEYS[$this->table()][0] ?? null;
        $row = $key && $this->verb === 'insert' ? $this->insertedRow($newRow) : $this->row();
        $tags = array_map([Tags::class, 'table'], $this->fullNames);
        if ($row === null || in_array($key, $this->assignedColumns(), true)) {
            return [...$tags, ...array_map([Tags::class, 'unknownRows'], $this->fullNames)];
        }
        $notable = Schema::NOTABLE[$this->table()] ?? [];
        foreach ($this->verb === 'update' ? array_intersect($notable, $this->assignedColumns()) : $notable as $column) {
            $tags[] = Tags::column($this->fullNames[0], $column);
        }
        return [...$tags, Tags::value($this->fullNames[0], $key, (string) $row)];
    }

    /** Whether the result may hold a view counter. */
    public function showsViews(): bool
    {
        return $this->namesViewCounter($this->phrase->split('from')[0])
            || ($this->phrase->hasStar() && array_intersect($this->tables, array_keys(Schema::VIEW_COUNTERS)));
    }

    /** Whether a view counter has any say in the result, as in "most read". */
    public function dependsOnViews(): bool
    {
        return $this->namesViewCounter($this->phrase);
    }

    private function namesViewCounter(Phrase $phrase): bool
    {
        $counters = array_column(array_intersect_key(Schema::VIEW_COUNTERS, array_flip($this->tables)), 0);
        return $counters && array_intersect($counters, $phrase->names());
    }

    /** @return list<string> empty if it may read any other column; the key stands for rows that come and go */
    private function notableColumnsRead(string $table): array
    {
        $notable = Schema::NOTABLE[$table] ?? [];
        $aliases = array_map(static fn (Phrase $rest): string => $rest->at(0), $this->phrase->split('as'));
        $names = $this->phrase->names();
        $others = array_diff($names, $notable, Schema::ignoredColumns($table), $this->fullNames, self::KEYWORDS);
        $isOnlyAlias = fn (string $name): bool => in_array($name, $aliases, true)
            && count(array_keys(array_map([Phrase::class, 'lastPart'], $this->phrase->words), $name, true)) === 1;
        if (!$notable || $this->phrase->hasStar() || array_filter($others, $isOnlyAlias) !== $others) {
            return [];
        }
        return array_values(array_intersect($notable, [Schema::KEYS[$table][0], ...$names]));
    }

    /** @return list<string> */
    private function assignedColumns(): array
    {
        return $this->verb === 'update' ? array_keys($this->phrase->assignments()) : [];
    }

    private function rowRead(string $table, string $alias): ?int
    {
        $key = Schema::KEYS[$table][0] ?? null;
        return $key ? self::number($this->valueOf($key) ?? $this->valueOf("$alias.$key")) : null;
    }

    private function row(): ?int
    {
        $key = Schema::KEYS[$this->table()][0] ?? null;
        return $key ? self::number($this->valueOf($key)) : null;
    }

    private function insertedRow(?int $newRow): ?int
    {
        $place = Schema::KEYS[$this->table()][1];
        $parts = $this->phrase->split('values', ';');
        $values = isset($parts[1]) && !$this->phrase->has('select') ? $parts[1]->inside() : null;
        if (!$values || $place === null) {
            return $values && $newRow ? $newRow : null;
        }
        $value = $parts[0]->has('(') ? null : $values->split(',')[$place] ?? null;
        return self::number($value ? $value->literal() : null);
    }

    /** The value that the WHERE clause demands of this column in every row. In a join it needs its qualifier. */
    private function valueOf(string $column): ?string
    {
        $isClear = $this->table() !== '' || strpos($column, '.');
        $values = $this->where && $isClear ? $this->where->valuesOf($column) : null;
        return $values && count($values) === 1 ? $values[0] : null;
    }

    private static function number(?string $value): ?int
    {
        return $value !== null && preg_match('/^\d{1,18}$/D', $value) ? (int) $value : null;
    }
}
