<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

/**
 * What the adapter knows of PHP-Nuke's tables, named without prefix. Any other is followed as a whole.
 * settings/php-nuke/tables.conf tells the daemon the same.
 */
final class Schema
{
    /** Tables that are followed row by row: the key, and its place in an INSERT (null: auto-increment). */
    public const KEYS = [
        'stories' => ['sid', null],
        'comments' => ['sid', 2],
        'poll_desc' => ['pollid', null],
        'poll_data' => ['pollid', 0],
        'pollcomments' => ['pollid', 2],
        'users' => ['user_id', null],
    ];

    /** Columns of those tables that lists are made of. A list that names no other outlives changes to the rest. */
    public const NOTABLE = [
        'stories' => ['sid', 'catid', 'aid', 'title', 'time', 'comments', 'topic', 'ihome', 'alanguage'],
        'poll_desc' => ['pollid', 'polltitle', 'timestamp', 'voters', 'planguage', 'artid'],
        'users' => ['user_id', 'username', 'user_regdate'],
    ];

    /** Columns that a view adds one to: the column, and the row's key. */
    public const VIEW_COUNTERS = [
        'stories' => ['counter', 'sid'],
        'stories_cat' => ['counter', 'catid'],
        'topics' => ['counter', 'topicid'],
        'pages' => ['counter', 'pid'],
        'seccont' => ['counter', 'artid'],
        'encyclopedia_text' => ['counter', 'tid'],
        'reviews' => ['hits', 'id'],
        'links_links' => ['hits', 'lid'],
        'downloads_downloads' => ['hits', 'lid'],
        'banner' => ['impmade', 'bid'],
    ];

    /** Other columns that merely record visits. */
    public const VISIT_COLUMNS = [
        'users' => ['points', 'last_ip', 'lastsitevisit', 'user_lastvisit', 'user_session_time', 'user_session_page'],
        'banner' => ['clicks'],
    ];

    /** Tables that merely record visits. */
    public const VISIT_TABLES = [
        'antiflood', 'bbsessions', 'counter', 'nsnst_tracked_ips', 'referer', 'session', 'stats_date', 'stats_hour',
        'stats_month', 'stats_year',
    ];

    /** Tables whose readers should look different from one minute to the next. */
    public const LIVE_TABLES = ['banner', 'session'];

    /** Tables that say who may see what. A page from before their change must not be served again. */
    public const ACCESS_TABLES = ['blocks', 'groups', 'modules'];

    /** Every part depends on these, though PHP-Nuke may have kept their rows from an earlier query. */
    public const ALWAYS_READ = ['config', 'modules'];

    /** @return list<string> those whose changes refresh nothing */
    public static function ignoredColumns(string $table): array
    {
        return [...array_slice(self::VIEW_COUNTERS[$table] ?? [], 0, 1), ...self::VISIT_COLUMNS[$table] ?? []];
    }

    public static function fullName(string $table): string
    {
        return ($GLOBALS['prefix'] ?? '') . "_$table";
    }

    /** The name without its prefix, or null if it has none. */
    public static function shortName(string $word): ?string
    {
        foreach (['prefix', 'user_prefix'] as $variable) {
            $prefix = ($GLOBALS[$variable] ?? '') . '_';
            if (strncasecmp($word, $prefix, strlen($prefix)) === 0) {
                return substr($word, strlen($prefix));
            }
        }
        return null;
    }
}
