<?php

declare(strict_types=1);

namespace CacheAware\Database;

use CacheAware\Sql\Query;
use CacheAware\Sql\Token;

/** @internal The tables, views and routines of one database, as far as its user may see them. */
final class Catalog
{
    public const TABLE = 'TABLE';
    public const FUNCTION = 'FUNCTION';
    public const PROCEDURE = 'PROCEDURE';

    /** As bytes, so that neither collations nor the connection's charset have a say. */
    private const SQL = <<<'SQL'
        SELECT 'TABLE', CAST(TABLE_NAME AS BINARY), CAST(ENGINE AS BINARY), NULL
            FROM information_schema.TABLES WHERE TABLE_SCHEMA = %1$s
        UNION ALL SELECT 'VIEW', CAST(TABLE_NAME AS BINARY), NULL, CAST(VIEW_DEFINITION AS BINARY)
            FROM information_schema.VIEWS WHERE TABLE_SCHEMA = %1$s
        UNION ALL SELECT CAST(ROUTINE_TYPE AS BINARY), CAST(ROUTINE_NAME AS BINARY),
            CONCAT_WS(',', CAST(SQL_MODE AS BINARY), CAST(VERSION() AS BINARY)),
            CAST(ROUTINE_DEFINITION AS BINARY) FROM information_schema.ROUTINES WHERE ROUTINE_SCHEMA = %1$s
        LIMIT 1000000
        SQL;
    /** Their rows are elsewhere, so the binary log shows no change under their own names. */
    private const INDIRECT_ENGINES = '/^(?:MRG_|FEDERATED|CONNECT|SPIDER|SPHINX|OQGRAPH)/i';

    /** @var array<string, list<array{string, string, string, string}>> by kind and name in lower case */
    private array $entries = [];

    /**
     * @param ?string $database null for the current one
     * @param callable(string): ?array<array<?string>> $ask gives a query's rows, or null if it fails
     */
    public function __construct(?string $database, callable $ask)
    {
        $name = $database === null ? 'DATABASE()' : "_utf8 x'" . bin2hex($database) . "'";
        $rows = $ask(sprintf(self::SQL, $name));
        if ($rows === null) {
            throw new Untraceable('information_schema could not be read');
        }
        foreach ($rows as $row) {
            $entry = array_map('strval', $row);
            $this->entries[self::key($entry[0] === 'VIEW' ? self::TABLE : $entry[0], $entry[1])][] = $entry;
        }
    }

    public function has(string $kind, string $name): bool
    {
        return isset($this->entries[self::key($kind, $name)]);
    }

    /** @return list<Query> what stands behind the name: nothing for a plain table, and two if only case differs */
    public function definitions(string $kind, string $name): array
    {
        $definitions = [];
        foreach ($this->entries[self::key($kind, $name)] ?? [] as [$type, , $manner, $sql]) {
            if ($type === self::TABLE && preg_match(self::INDIRECT_ENGINES, $manner)) {
                throw new Untraceable("the $manner table $name has its rows elsewhere");
            }
            if ($type !== self::TABLE && $sql === '') {
                $remedy = $type === 'VIEW' ? 'grant SHOW VIEW on it' : 'make this user its DEFINER';
                throw new Untraceable("the definition of $name is hidden; $remedy");
            }
            if ($type !== self::TABLE) {
                $definitions[] = Query::ofDefinition($sql, strpos($manner, 'NO_BACKSLASH_ESCAPES') === false);
            }
            if ($kind !== self::TABLE && strpos($manner, 'MariaDB') === false && strpbrk($sql, '\'"')) {
                $definitions[] = $this->everythingNamedIn($sql);
            }
        }
        return $definitions;
    }

    /** MySQL shows a routine's strings without their escapes, so what seems quoted may be code. */
    private function everythingNamedIn(string $sql): Query
    {
        $uses = [self::FUNCTION => 'SELECT `%s`();', self::PROCEDURE => 'CALL `%s`();'];
        $text = '';
        foreach ($this->entries as [[$type, $name]]) {
            $name = str_replace('`', '``', $name);
            if (preg_match('/(?<![\w$])' . preg_quote($name, '/') . '(?![\w$])/i', $sql)) {
                $text .= sprintf($uses[$type] ?? 'SELECT 1 FROM `%s`;', $name);
            }
        }
        return Query::of($text);
    }

    private static function key(string $kind, string $name): string
    {
        return "$kind " . Token::lower($name);
    }
}
