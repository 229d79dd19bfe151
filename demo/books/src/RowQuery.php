<?php

declare(strict_types=1);

namespace Books;

use InvalidArgumentException;
use mysqli;

/** Runs the query that an applet with "rows /PATH json" sends, as a prepared statement. */
final class RowQuery
{
    private const COMPARISONS = ['=', '<>', '<', '<=', '>', '>=', 'LIKE', 'NOT LIKE'];
    private const MOST_ROWS = 10001;

    /** @var list<string> */
    private array $values = [];

    /** @param array<string, string> $fields each field's placeholder: "?", or a cast of it */
    public function __construct(private mysqli $database, private string $table, private array $fields)
    {
    }

    /**
     * @param array<string, mixed> $query select, where, order, limit and offset
     * @return list<array<string, mixed>>
     */
    public function run(array $query): array
    {
        $this->values = [];
        $sql = sprintf(
            'SELECT %s FROM `%s` WHERE %s ORDER BY %s LIMIT %d OFFSET %d',
            implode(', ', array_map($this->field(...), $query['select'])),
            $this->table,
            implode(' AND ', ['TRUE', ...array_map($this->clause(...), $query['where'])]),
            implode(', ', array_map($this->term(...), $query['order'])),
            $this->limit($query['limit']),
            max(0, $query['offset']),
        );
        return $this->database->execute_query($sql, $this->values)->fetch_all(MYSQLI_ASSOC);
    }

    /** Sending fewer rows than were asked for would pass a part off as the whole. */
    private function limit(int $rows): int
    {
        return $rows >= 0 && $rows <= self::MOST_ROWS ? $rows : throw new InvalidArgumentException('too many rows');
    }

    private function field(string $name): string
    {
        return isset($this->fields[$name]) ? "`$name`" : throw new InvalidArgumentException('no such field');
    }

    /** @param array{string, string} $term */
    private function term(array $term): string
    {
        return $this->field($term[0]) . ($term[1] === 'DESC' ? ' DESC' : '');
    }

    /** @param list<list<string>> $predicates */
    private function clause(array $predicates): string
    {
        $tests = array_map(fn (array $each): string => $this->predicate(...$each), $predicates);
        return '(' . (implode(' OR ', $tests) ?: 'FALSE') . ')';
    }

    private function predicate(string $name, string $test, string $value = ''): string
    {
        $field = $this->field($name);
        if ($test === 'IS NULL' || $test === 'IS NOT NULL') {
            return "$field $test";
        }
        if ($test === 'WORD' || $test === 'NOT WORD') {
            $this->values[] = '% ' . addcslashes($value, '%_\\') . ' %';
            return "CONCAT(' ', $field, ' ') " . str_replace('WORD', 'LIKE ?', $test);
        }
        if (!in_array($test, self::COMPARISONS, true)) {
            throw new InvalidArgumentException('no such test');
        }
        $this->values[] = $value;
        return "$field $test {$this->fields[$name]}";
    }
}
