<?php

declare(strict_types=1);

namespace CacheAware\WordPress;

/** Works out which changes can alter the result of a SELECT. In doubt, any change to its tables. */
final class Select
{
    /** Post types that shape the site. For the others a tag by type would be hit by every edit. */
    private const STRUCTURE = '/^(page|nav_menu_item|custom_css|wp_\w+)$/D';

    private Tokens $tokens;

    /** @var list<array{string, string}> */
    private array $tables;

    /** @var list<object>|null */
    private ?array $rows;

    /** One SELECT, which names no table twice. */
    private bool $plain;

    /** Null unless the statement is plain, and the clause is built of AND, OR and parentheses. */
    private ?Tokens $where = null;

    /**
     * @param list<array{string, string}> $tables as from Tokens::tables()
     * @param list<object>|null $rows the result, if it is known
     */
    public function __construct(Tokens $tokens, array $tables, ?array $rows)
    {
        $this->tokens = $tokens;
        $this->tables = $tables;
        $this->rows = $rows;
        $this->plain = array_keys($tokens->words, 'select', true) === [0]
            && count(array_unique(array_column($tables, 0))) === count($tables);
        $clause = $tokens->split('where')[1] ?? null;
        if ($this->plain && $clause && !$clause->has('xor', '||', 'case', 'between')) {
            $this->where = $clause->split('group', 'having', 'order', 'limit', 'for', ';')[0];
        }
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
            $values = $this->allowedValues($this->where, $this->spellings($alias, $column));
            if ($values && ($column !== 'post_type' || !preg_grep(self::STRUCTURE, $values, PREG_GREP_INVERT))) {
                $tags = self::rowTags($table, $column, $values);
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
        $named = array_map([Tokens::class, 'lastPart'], $this->tokens->words);
        if (!$table->notable || array_intersect($table->other, $named) || $this->tokens->has('natural')) {
            return null;
        }
        $primary = $table->notable[0];
        $tags = array_map([$table, 'columnTag'], [$primary, ...array_intersect($table->notable, $named)]);
        if (!preg_match('/(?<!count \( )\*/', implode(' ', $this->tokens->words))) {
            return $tags;
        }
        $fields = array_diff($this->tokens->split('from')[0]->words, ['select', 'distinct', 'sql_calc_found_rows']);
        $whole = count($this->tables) === 1 ? ['*', "$alias.*"] : ["$alias.*"];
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
            && preg_match($shape, implode(' ', $this->where->words)) && !$this->tokens->has('limit', 'group');
        return $fits ? $this->fetched($table, 'term_id') : null;
    }

    /** @return list<string>|null a tag for each row of the result */
    private function fetched(Table $table, string $column): ?array
    {
        // WordPress may have cast the values since.
        $value = static fn (object $row): string => (string) (array_change_key_case((array) $row)[$column] ?? '');
        return $this->rows === null ? null : self::rowTags($table, $column, array_map($value, $this->rows));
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
        $joins = $this->tokens->split('where')[0];
        foreach ($joins->has('left', 'right') ? [] : array_slice($joins->split('on'), 1) as $rest) {
            $words = $rest->split('inner', 'join')[0]->words;
            if (count($words) === 3 && $words[1] === '=' && in_array($own, $words, true)) {
                array_push($names, $words[0], $words[2]);
            }
        }
        return $names;
    }

    /**
     * The values that the column can have where the condition holds, or null if it may have any.
     *
     * @param list<string> $names
     * @return list<string>|null
     */
    private function allowedValues(Tokens $condition, array $names): ?array
    {
        $recurse = fn (Tokens $part): ?array => $this->allowedValues($part, $names);
        if (!$condition->has(...$names)) {
            return null;
        }
        if (count($parts = $condition->split('or')) > 1) {
            $each = array_map($recurse, $parts);
            return in_array(null, $each, true) ? null : array_merge(...$each);
        }
        if (count($parts = $condition->split('and')) > 1) {
            return current(array_filter(array_map($recurse, $parts))) ?: null;
        }
        if ($inside = $condition->inside()) {
            return $recurse($inside);
        }
        return in_array($condition->at(0), $names, true) ? self::comparedValues($condition) : null;
    }

    /** @return list<string>|null the literals of "column = literal" or "column IN (literals)" */
    private static function comparedValues(Tokens $comparison): ?array
    {
        $operand = $comparison->slice(2);
        $list = $comparison->at(1) === 'in' ? $operand->inside() : null;
        $items = $list ? $list->split(',') : ($comparison->at(1) === '=' ? [$operand] : []);
        $values = array_map(static fn (Tokens $item): ?string => $item->literal(), $items);
        return !$values || in_array(null, $values, true) ? null : $values;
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
