<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

/**
 * One SQL statement, understood just enough to say what it reads or changes. In doubt it says more.
 *
 * Readers and writers meet in these names:
 *
 *     stories        carried by every reader; sent by a write to rows unknown
 *     stories-7      readers and writers of one row
 *     stories.rows   readers of many rows; sent when a row comes or goes
 *     stories.title  readers of many rows who name the column; sent when one row's value changes
 *     stories.any    likewise, for SELECT *
 */
final class Statement
{
    private const LITERAL = '/\'(?:[^\'\\\\]++|\\\\.|\'\')*+\'|"(?:[^"\\\\]++|\\\\.|"")*+"/s';
    private const WRITES = ['insert', 'replace', 'update', 'delete', 'truncate', 'drop', 'create', 'alter', 'rename'];
    private const KEYWORDS = ['select', 'from', 'where', 'and', 'or', 'order', 'by', 'asc', 'desc', 'limit', 'like'];

    public string $verb;
    /** @var list<string> without prefix */
    public array $tables = [];

    /** In lower case, with each string literal replaced by "?" and its number. */
    private string $text;
    /** @var list<string> */
    private array $literals = [];

    public function __construct(string $sql)
    {
        $masked = preg_replace_callback(
            self::LITERAL,
            fn (array $match): string => ' ?' . (array_push($this->literals, substr($match[0], 1, -1)) - 1) . ' ',
            $sql
        );
        $this->text = trim(strtolower((string) preg_replace('~(?:\s|`|/\*.*?\*/)+~s', ' ', $masked ?? $sql)), ' ;');
        $this->verb = preg_match('/[a-z]+/', $this->text, $match) ? $match[0] : '';
        preg_match_all('/(\b(?:from|join|into|^update|table) )?\b([a-z_]\w*)/', $this->text, $words, PREG_SET_ORDER);
        foreach ($words as [, $lead, $word]) {
            $table = Schema::shortName($word) ?? ($lead && $word !== 'if' ? $word : null);
            if ($table !== null && !in_array($table, $this->tables, true)) {
                $this->tables[] = $table;
            }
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
        $table = $this->table();
        $columns = $this->assignedColumns();
        $quiet = array_merge(Schema::VISIT_COLUMNS[$table] ?? [], [Schema::VIEW_COUNTERS[$table][0] ?? '']);
        return in_array($table, Schema::VISIT_TABLES, true) || ($columns && !array_diff($columns, $quiet));
    }

    /** The view that this write counts, if that is all it does. */
    public function countedView(): ?View
    {
        [$column, $key] = Schema::VIEW_COUNTERS[$this->table()] ?? [null, null];
        if (!$column || !preg_match("/^update \w+ set $column ?= ?$column ?\+ ?1( where |$)/", $this->text, $match)) {
            return null;
        }
        return View::parse($this->table(), $match[1] === '' ? View::EVERY_ROW : (string) $this->valueOf($key));
    }

    /** @return list<string> */
    public function namesRead(Request $request): array
    {
        $names = $this->tables;
        foreach (array_intersect($this->tables, array_keys(Schema::KEYS)) as $table) {
            $row = $this->row() ?? ($table === 'users' ? $request->userId($this->valueOf('username')) : null);
            $columns = $this->selectsAll() ? ['any'] : $this->words();
            foreach ($row === null ? ['rows', ...$columns] : [] as $column) {
                $names[] = "$table.$column";
            }
            if ($row !== null) {
                $names[] = "$table-$row";
            }
        }
        return $names;
    }

    /**
     * @param ?int $newRow the auto-increment value that the statement made, if that is known
     * @return list<string>
     */
    public function namesWritten(?int $newRow): array
    {
        $table = $this->table();
        if (!isset(Schema::KEYS[$table])) {
            return $this->tables;
        }
        $row = $this->verb === 'insert' ? $this->insertedRow($newRow) : $this->row();
        $columns = $this->verb === 'update' ? $this->assignedColumns() : ['rows'];
        if ($row === null || !$columns || in_array(Schema::KEYS[$table][0], $columns, true)) {
            return [$table];
        }
        return ["$table-$row", "$table.any", ...array_map(fn (string $name): string => "$table.$name", $columns)];
    }

    /** Whether the result may hold a view counter. */
    public function showsViews(): bool
    {
        return $this->namesViewCounter(explode(' from ', $this->text)[0])
            || ($this->selectsAll() && array_intersect($this->tables, array_keys(Schema::VIEW_COUNTERS)));
    }

    /** Whether a view counter has any say in the result, as in "most read". */
    public function dependsOnViews(): bool
    {
        return $this->namesViewCounter($this->text);
    }

    private function namesViewCounter(string $text): bool
    {
        foreach (array_intersect_key(Schema::VIEW_COUNTERS, array_flip($this->tables)) as [$column]) {
            if (preg_match("/\b$column\b/", $text)) {
                return true;
            }
        }
        return false;
    }

    private function selectsAll(): bool
    {
        return (bool) preg_match('/(?:select(?: distinct)?|[,.]) ?\*/', $this->text);
    }

    /** @return list<string> every word that might be a column */
    private function words(): array
    {
        preg_match_all('/\b[a-z_]\w*/', $this->text, $words);
        $isColumn = static fn (string $word): bool => Schema::shortName($word) === null;
        return array_values(array_filter(array_diff(array_unique($words[0]), self::KEYWORDS), $isColumn));
    }

    /** @return list<string> */
    private function assignedColumns(): array
    {
        if (!preg_match('/^update \w+ set (.*?)(?: where |$)/', $this->text, $match)) {
            return [];
        }
        preg_match_all('/(\w+) ?=/', $match[1], $columns);
        return $columns[1];
    }

    private function row(): ?int
    {
        $key = Schema::KEYS[$this->table()][0] ?? null;
        return $key ? self::number($this->valueOf($key)) : null;
    }

    private function insertedRow(?int $newRow): ?int
    {
        $place = Schema::KEYS[$this->table()][1];
        if (preg_match('/\) ?, ?\(|\b(?:select|duplicate)\b/', $this->text)) {
            return null;
        }
        if ($place === null) {
            return $newRow ?: null;
        }
        $values = preg_match('/^insert into \w+ values ?\(([^()]*)/', $this->text, $match) ? $match[1] : '';
        return self::number($this->literal(trim(explode(',', $values)[$place] ?? '')));
    }

    /** The value that the WHERE clause demands of this column in every row, if there is one. */
    private function valueOf(string $column): ?string
    {
        $isPlain = $this->table() !== '' && !preg_match('/.\bselect\b|\bjoin\b|\bfrom [^(]*,.* where\b/', $this->text);
        if (!$isPlain || !preg_match('/ where\b(.*?)(?: (?:order by|group by|limit) .*)?$/', $this->text, $match)) {
            return null;
        }
        $loose = '/\b(?:or|xor|not|between|case)\b|\|\||!(?!=)|,/';
        $unwrap = static fn (array $group): string => preg_match($loose, $group[1]) ? ' other ' : " $group[1] ";
        $clause = $match[1];
        do {
            $clause = (string) preg_replace_callback('/\(([^()]*)\)/', $unwrap, $clause, -1, $groups);
        } while ($groups);
        $term = "/(?:^|\band\b) *$column *= *(\??\d+) *(?:$|\band\b)/";
        return !preg_match($loose, $clause) && preg_match($term, $clause, $match) ? $this->literal($match[1]) : null;
    }

    private function literal(string $token): string
    {
        return preg_match('/^\?(\d+)$/', $token, $match) ? $this->literals[(int) $match[1]] ?? '' : $token;
    }

    private static function number(?string $value): ?int
    {
        return $value !== null && preg_match('/^\d{1,18}$/D', $value) ? (int) $value : null;
    }
}
