<?php

declare(strict_types=1);

namespace CacheAware\Database;

use CacheAware\Sql\Token;

/** The tags that cachemgrd invalidates when the database changes, for Page::tag(). */
final class Tags
{
    /** For a page that any change to the table may affect. */
    public static function table(string $table): string
    {
        return 'db:' . Token::lower($table);
    }

    /**
     * For a page that shows only the rows with this value in a column that the daemon has as a key.
     *
     * @return list<string>
     */
    public static function row(string $table, string $key, string $value): array
    {
        return [self::value($table, $key, $value), self::unknownRows($table)];
    }

    /**
     * For a page that shows only these columns of any rows, if the daemon has them all as notable.
     *
     * @return list<string>
     */
    public static function columns(string $table, string ...$columns): array
    {
        $tags = array_map(static fn (string $column): string => self::column($table, $column), $columns);
        return [...$tags, self::unknownRows($table)];
    }

    /** Invalidated by a change to a row that had or has this value in a key. */
    public static function value(string $table, string $key, string $value): string
    {
        return self::column($table, $key) . "=$value";
    }

    /** Invalidated by a change to a notable column, and when a row comes or goes. */
    public static function column(string $table, string $column): string
    {
        return self::table("$table:$column");
    }

    /** Invalidated in place of those two, when the changed rows are not known. */
    public static function unknownRows(string $table): string
    {
        return self::table("$table:*");
    }
}
