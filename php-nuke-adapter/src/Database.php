<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

/** Stands in for PHP-Nuke's global $db, and shows each query to the adapter. */
final class Database
{
    /** An unknown column, and bad syntax. PHP-Nuke's own pages make both, the same on every run. */
    private const STANDING_MISTAKES = [1054, 1064];

    private object $real;
    private Adapter $adapter;

    public function __construct(object $real, Adapter $adapter)
    {
        $this->real = $real;
        $this->adapter = $adapter;
    }

    /**
     * @param array<mixed> $arguments
     * @return mixed
     */
    public function __call(string $method, array $arguments)
    {
        $run = fn () => $this->real->$method(...$arguments);
        return strcasecmp($method, 'sql_query') ? $run() : $this->adapter->query((string) ($arguments[0] ?? ''), $run);
    }

    /** @return mixed */
    public function &__get(string $name)
    {
        return $this->real->$name;
    }

    /** @param mixed $value */
    public function __set(string $name, $value): void
    {
        $this->real->$name = $value;
    }

    public function __isset(string $name): bool
    {
        return isset($this->real->$name);
    }

    /**
     * Runs a statement of the adapter's own, unobserved.
     *
     * @return list<array<mixed>> the rows, if it is a SELECT
     */
    public function runOwn(string $sql): array
    {
        $result = $this->real->sql_query($sql);
        $rows = [];
        while ($result && $result !== true && ($row = $this->real->sql_fetchrow($result))) {
            $rows[] = $row;
        }
        return $rows;
    }

    /** Whether the query that just failed would fail on a healthy server too. */
    public function isStandingMistake(): bool
    {
        $error = method_exists($this->real, 'sql_error') ? $this->real->sql_error() : [];
        return in_array((int) ($error['code'] ?? 0), self::STANDING_MISTAKES, true);
    }

    public function changedNothing(): bool
    {
        return method_exists($this->real, 'sql_affectedrows') && $this->real->sql_affectedrows() === 0;
    }

    public function newRow(): ?int
    {
        return method_exists($this->real, 'sql_nextid') ? (int) $this->real->sql_nextid() : null;
    }
}
