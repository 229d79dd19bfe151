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

    /** Invalidated in place of a table's finer tags, when the changed rows are not known. */
    public static function unknownRows(string $table): string
    {
        return self::table("$table:*");
    }

    /**
     * For a page that shows only the rows with this value in a column that the daemon has as a key.
     *
     * @return list<string>
     */
    public static function row(string $table, string $key, string $value): array
    {
        return [self::table("$table:$key") . "=$value", self::unknownRows($table)];
    }

    /**
     * For a page that shows only these columns of any rows, if the daemon has them all as notable.
     *
     * @return list<string>
     */
    public static function columns(string $table, string ...$columns): array
    {
        return array_map(static fn (string $column): string => self::table("$table:$column"), [...$columns, '*']);
    }
}
