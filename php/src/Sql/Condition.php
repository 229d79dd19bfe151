<?php

declare(strict_types=1);

namespace CacheAware\Sql;

/** @internal A WHERE clause, or a part of one, that is built of AND, OR and parentheses. */
final class Condition
{
    public Phrase $phrase;

    private function __construct(Phrase $phrase)
    {
        $this->phrase = $phrase;
    }

    /** Null if the statement has no such clause, or has an inner SELECT, which may meet other rows. */
    public static function of(Phrase $statement): ?self
    {
        $clause = $statement->split('where')[1] ?? null;
        if (!$clause || $statement->slice(1)->has('select') || $clause->has('xor', '|', ':=', 'case', 'between')) {
            return null;
        }
        return new self($clause->split('group', 'having', 'order', 'limit', 'for', ';')[0]);
    }

    /**
     * The values that a column can have where the condition holds, or null if it may have any.
     *
     * @param string ...$names the ways to spell that column
     * @return non-empty-list<string>|null
     */
    public function valuesOf(string ...$names): ?array
    {
        $recurse = static fn (Phrase $part): ?array => (new self($part))->valuesOf(...$names);
        if (!$this->phrase->has(...$names)) {
            return null;
        }
        if (count($parts = $this->phrase->split('or')) > 1) {
            $each = array_map($recurse, $parts);
            return in_array(null, $each, true) ? null : array_merge(...$each);
        }
        if (count($parts = $this->phrase->split('and')) > 1) {
            return current(array_filter(array_map($recurse, $parts))) ?: null;
        }
        if ($inside = $this->phrase->inside()) {
            return $recurse($inside);
        }
        return in_array($this->phrase->at(0), $names, true) ? $this->comparedValues() : null;
    }

    /** @return non-empty-list<string>|null the literals of "column = literal" or "column IN (literals)" */
    private function comparedValues(): ?array
    {
        $operand = $this->phrase->slice(2);
        $list = $this->phrase->at(1) === 'in' ? $operand->inside() : null;
        $items = $list ? $list->split(',') : ($this->phrase->at(1) === '=' ? [$operand] : []);
        $values = array_map(static fn (Phrase $item): ?string => $item->literal(), $items);
        return !$values || in_array(null, $values, true) ? null : $values;
    }
}
