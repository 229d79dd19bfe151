<?php

declare(strict_types=1);

namespace CacheAware\WordPress;

/** WordPress's tables. settings/wordpress/tables.conf tells the daemon the same. */
final class Schema
{
    /**
     * key      columns whose values make tags, the most selective first
     * notable  columns that listings are chosen or ordered by; the first is the primary key
     * other    the remaining columns of a table that has notable ones
     * ignore   columns that no public page shows
     * skip     rows that no public page shows, by wildcards on a column
     */
    public const TABLES = [
        'posts' => [
            'key' => ['id', 'post_name', 'post_type'],
            'notable' => [
                'id', 'post_status', 'post_type', 'post_date', 'post_date_gmt', 'post_author', 'post_parent',
                'post_name', 'post_title', 'post_password', 'post_mime_type', 'menu_order',
            ],
            'other' => [
                'post_content', 'post_excerpt', 'comment_status', 'ping_status', 'to_ping', 'pinged',
                'post_modified', 'post_modified_gmt', 'post_content_filtered', 'guid', 'comment_count',
            ],
            'ignore' => ['to_ping', 'pinged'],
            'skip' => [
                'post_type' => ['revision', 'customize_changeset'],
                'post_status' => ['auto-draft', 'draft', 'pending'],
            ],
        ],
        'postmeta' => [
            'key' => ['post_id', 'meta_key'],
            'skip' => ['meta_key' => ['_edit_lock', '_edit_last', '_pingme', '_encloseme']],
        ],
        'comments' => [
            'key' => ['comment_id', 'comment_post_id'],
            'skip' => ['comment_approved' => ['0', 'spam', 'trash']],
        ],
        'commentmeta' => ['key' => ['comment_id', 'meta_key']],
        'terms' => ['key' => ['term_id', 'slug', 'name']],
        'term_taxonomy' => ['key' => ['term_taxonomy_id', 'term_id', 'taxonomy']],
        'term_relationships' => ['key' => ['object_id', 'term_taxonomy_id']],
        'termmeta' => ['key' => ['term_id', 'meta_key']],
        'users' => ['key' => ['id', 'user_nicename'], 'ignore' => ['user_pass', 'user_activation_key']],
        'usermeta' => [
            'key' => ['user_id', 'meta_key'],
            'skip' => ['meta_key' => [
                'session_tokens', '*user-settings*', '*persisted_preferences', '*dashboard_quick_press_last_post_id',
                'community-events-location', 'closedpostboxes_*', 'metaboxhidden_*', 'meta-box-order_*',
                '_application_passwords',
            ]],
        ],
        'links' => [],
        'options' => [
            'skip' => ['option_name' => [
                '_transient_*', '_site_transient_*', 'cron', '*.lock', 'recently_activated', 'recently_edited',
                'recovery_keys', 'auto_core_update_*', 'https_detection_errors', 'can_compress_scripts',
                'admin_email_lifespan', 'akismet_spam_count', 'action_scheduler_lock_*',
            ]],
        ],
    ];

    /** Those of a multisite network, as in settings/wordpress/network.conf. */
    public const NETWORK_TABLES = [
        'blogs' => ['ignore' => ['last_updated']],
        'blogmeta' => [],
        'site' => [],
        'sitemeta' => [
            'skip' => ['meta_key' => [
                '_site_transient_*', 'recently_activated', 'auto_core_update_*', 'can_compress_scripts',
            ]],
        ],
    ];

    private \wpdb $database;

    /** @var array<string, Table> by name */
    private array $tables = [];

    public function __construct(\wpdb $database)
    {
        $this->database = $database;
        $more = defined('CACHEAWARE_TABLES') ? (array) constant('CACHEAWARE_TABLES') : [];
        $network = is_multisite() ? self::NETWORK_TABLES : [];
        foreach (array_merge_recursive(self::TABLES, $network, $more) as $role => $rules) {
            $name = strtolower($database->$role ?? $database->prefix . $role);
            $this->tables[$name] = new Table($name, $role, $rules);
        }
    }

    /** Null for a table of which nothing is known, such as a plugin's. */
    public function find(string $name): ?Table
    {
        return $this->tables[$name] ?? null;
    }

    /** @param string $role the name without its prefix */
    public function core(string $role): Table
    {
        return current(array_filter($this->tables, static fn (Table $table): bool => $table->role === $role));
    }

    /** @return list<Table> */
    public function all(): array
    {
        return array_values($this->tables);
    }
}
