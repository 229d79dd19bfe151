<?php

declare(strict_types=1);

namespace CacheAware\WordPress;

use CacheAware\Sql\Condition;
use CacheAware\Sql\Phrase;
use CacheAware\Sql\Query;

/** Works out which changes can alter the result of a SELECT. In doubt, any change to its tables. */
final class Select
{
    /** Post types that shape the site. For the others a tag by type would be hit by every edit. */
    private const STRUCTURE = '/^(page|nav_menu_item|custom_css|wp_\w+)$/D';

    private Phrase $statement;
    private int $tableCount;

    /** @var list<object>|null */
    private ?array $rows;

    /** One SELECT, which names no table twice. */
    private bool $plain;

    /** Null unless the statement is plain. */
    private ?Condition $where;

    /** @param list<object>|null $rows the result, if it is known */
    public function __construct(Query $query, ?array $rows)
    {
        $this->statement = Phrase::of($query);
        $this->tableCount = count($query->reads);
        $this->rows = $rows;
        $this->plain = array_keys($this->statement->words, 'select', true) === [0]
            && count($query->tableNames()) === $this->tableCount;
        $this->where = $this->plain ? Condition::of($this->statement) : null;
    }

    /** @return list<string>|null tags finer than the table's own, or null if there are none */
    public function tags(Table $table, string $alias): ?array
    {
        return $this->byTermsOfPosts($table) ?? $this->byKey($table, $alias) ?? $this->byColumns($table, $alias);
    }

    /** @return list<string>|null */
    private function byKey(Table $table, string $alias): ?array
    {
        foreach ($this->where ? $table->keys : [] as $column) {
            $values = $this->where->valuesOf(...$this->spellings($alias, $column));
            if ($values && ($column !== 'post_type' || !preg_grep(self::STRUCTURE, $values, PREG_GREP_INVERT))) {
                // The collation may have matched rows that spell the value otherwise.
                $found = array_filter($this->column($column), 'is_string');
                $tags = self::rowTags($table, $column, array_values(array_unique([...$values, ...$found])));
                if ($tags) {
                    return $tags;
                }
            }
        }
        return null;
    }

    /**
     * A listing: it depends on the columns that it names, and on the rows that it fetched whole.
     *
     * @return list<string>|null
     */
    private function byColumns(Table $table, string $alias): ?array
    {
        $named = $this->statement->names();
        if (!$table->notable || array_intersect($table->other, $named) || $this->statement->has('natural')) {
            return null;
        }
        $primary = $table->notable[0];
        $tags = array_map([$table, 'columnTag'], [$primary, ...array_intersect($table->notable, $named)]);
        if (!$this->statement->hasStar()) {
            return $tags;
        }
        $fields = array_diff($this->statement->split('from')[0]->words, ['select', 'distinct', 'sql_calc_found_rows']);
        $whole = $this->tableCount === 1 ? ['*', "$alias.*"] : ["$alias.*"];
        $rows = $this->plain && in_array(implode(' ', $fields), $whole, true) ? $this->fetched($table, $primary) : null;
        return $rows === null ? null : [...$tags, ...$rows];
    }

    /**
     * Nearly every page asks for all the terms of some posts. That depends on the posts' relationships,
     * and on no terms but those that it found.
     *
     * @return list<string>|null
     */
    private function byTermsOfPosts(Table $table): ?array
    {
        $shape = '/^tt\.taxonomy in \( [^()]+ \) and tr\.object_id in \( [\d ,]+ \)$/D';
        $fits = $this->where && in_array($table->role, ['terms', 'term_taxonomy'], true)
            && preg_match($shape, $this->where->phrase->text()) && !$this->statement->has('limit', 'group');
        return $fits ? $this->fetched($table, 'term_id') : null;
    }

    /** @return list<string>|null a tag for each row of the result */
    private function fetched(Table $table, string $column): ?array
    {
        return $this->rows === null ? null : self::rowTags($table, $column, $this->column($column));
    }

    /** @return list<?string> its value in each row of the result, which WordPress may have cast since */
    private function column(string $name): array
    {
        return array_map(static function (object $row) use ($name): ?string {
            $value = array_change_key_case((array) $row)[$name] ?? null;
            return is_scalar($value) ? (string) $value : null;
        }, $this->rows ?? []);
    }

    /**
     * The names by which a condition may speak of the column: its own, and those it is joined on.
     *
     * @return list<string>
     */
    private function spellings(string $alias, string $column): array
    {
        $own = "$alias.$column";
        $names = [$column, $own];
        $joins = $this->statement->split('where')[0];
        foreach ($joins->has('left', 'right') ? [] : array_slice($joins->split('on'), 1) as $rest) {
            $words = $rest->split('inner', 'join')[0]->words;
            if (count($words) === 3 && $words[1] === '=' && in_array($own, $words, true)) {
                array_push($names, $words[0], $words[2]);
            }
        }
        return $names;
    }

    /**
     * @param list<?string> $values
     * @return list<string>|null
     */
    private static function rowTags(Table $table, string $column, array $values): ?array
    {
        $tags = array_map(static fn (?string $value): ?string => $table->rowTag($column, $value), $values);
        return in_array(null, $tags, true) ? null : $tags;
    }
}
