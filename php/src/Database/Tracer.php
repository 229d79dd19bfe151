<?php

declare(strict_types=1);

namespace CacheAware\Database;

use CacheAware\Quiet;
use CacheAware\Sql\Query;
use CacheAware\Sql\Reference;
use CacheAware\Sql\Token;

/**
 * @internal Follows one connection's queries through views and routines, down to the tables.
 *
 * It keeps no reference to the connection, which must close when the application lets go of it.
 */
final class Tracer
{
    private const UNLOGGED_DATABASES = ['information_schema', 'performance_schema', 'sys'];
    private const CURRENT = '';

    /** @var array<string, Catalog> by database */
    private array $catalogs = [];

    /**
     * Tags the page for a query that is about to run. Asking the server now, and not afterwards, leaves
     * the query's own row count, error and warnings for the application to find.
     *
     * @param mixed $sql as the application gave it
     * @param callable(): bool $backslashes whether they escape on this connection
     * @param callable(string): ?array<array<?string>> $ask gives a query's rows, or null if it fails
     */
    public function observe($sql, callable $backslashes, callable $ask): void
    {
        if (!Reply::isFollowed()) {
            return;
        }
        Reply::hold();
        Quiet::attempt(function () use ($sql, $backslashes, $ask): bool {
            try {
                Reply::addTables($this->tables(Query::of((string) $sql, $backslashes()), $ask));
            } catch (\Throwable $error) {
                Reply::refuse($error->getMessage());
            }
            return true;
        });
    }

    /**
     * Views are among them, so that a new definition reaches the page too.
     *
     * @return list<string>
     * @throws Untraceable
     */
    public function tables(Query $query, callable $ask): array
    {
        $tables = $seen = [];
        $pending = [[$query, null]];
        if ($query->writes) {
            $this->catalog(null, $ask); // later, it might come between the write and a look at its outcome
        }
        while ([$next, $home] = array_pop($pending)) {
            foreach (self::references($next) as [$kind, $reference]) {
                $database = $reference->database ?? $home;
                $mustExist = $kind === Catalog::TABLE ? $next !== $query : !$reference->bare;
                $catalog = $this->catalog($database, $ask);
                if (($mustExist || $kind === Catalog::PROCEDURE) && !$catalog->has($kind, $reference->name)) {
                    throw new Untraceable("this user cannot see what $reference->name is");
                }
                $tables[] = $kind === Catalog::TABLE ? $reference->name : null;
                $key = "$kind\0$database\0$reference->name";
                foreach (isset($seen[$key]) ? [] : $catalog->definitions($kind, $reference->name) as $definition) {
                    $pending[] = [$definition, $database];
                }
                $seen[$key] = true;
            }
        }
        if ($query->database !== null) {
            $this->forgetDatabase();
        }
        return array_values(array_unique(array_filter($tables, 'is_string')));
    }

    /** The connection has another current database, or another user. */
    public function forgetDatabase(): void
    {
        unset($this->catalogs[self::CURRENT]);
    }

    /** @return \Generator<array{string, Reference}> */
    private static function references(Query $query): \Generator
    {
        if ($query->obstacle !== null) {
            throw new Untraceable($query->obstacle);
        }
        $lists = [
            Catalog::TABLE => $query->reads,
            Catalog::FUNCTION => $query->functions,
            Catalog::PROCEDURE => $query->procedures,
        ];
        foreach ($lists as $kind => $references) {
            foreach ($references as $reference) {
                if (!preg_match('//u', "$reference->database.$reference->name")) {
                    throw new Untraceable('a name in a query is not in UTF-8');
                }
                if (!self::asksAboutLastQuery($kind, $reference)) {
                    yield [$kind, $reference];
                }
            }
        }
    }

    /** To look these up would change their answer. */
    private static function asksAboutLastQuery(string $kind, Reference $reference): bool
    {
        return $kind === Catalog::FUNCTION && $reference->bare
            && in_array(Token::lower($reference->name), ['found_rows', 'row_count'], true);
    }

    private function catalog(?string $database, callable $ask): Catalog
    {
        if (in_array(Token::lower((string) $database), self::UNLOGGED_DATABASES, true)) {
            throw new Untraceable("changes in $database are not in the binary log");
        }
        return $this->catalogs[$database ?? self::CURRENT] ??= new Catalog($database, $ask);
    }
}
