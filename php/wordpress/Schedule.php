<?php

declare(strict_types=1);

namespace CacheAware\WordPress;

/**
 * Publishes scheduled posts without WP-Cron, which needs visitors who reach PHP and a request from the
 * site to itself. Pages that could show such a post fall due with it, and their rebuild publishes it.
 */
final class Schedule
{
    private const POSTS_PER_REQUEST = 20;
    private const LOCK_SECONDS = 5;

    private \wpdb $database;
    private Table $posts;
    private Observer $observer;

    /** @var array<string, int> when the next post of each type is due */
    private array $due = [];

    public function __construct(\wpdb $database, Schema $schema, Observer $observer)
    {
        $this->database = $database;
        $this->posts = $schema->core('posts');
        $this->observer = $observer;
    }

    public function publishDuePosts(): void
    {
        $this->look();
        if (!$this->due || min($this->due) > time()) {
            return;
        }
        // Many pages fall due at once, and a post must be announced only once.
        $lock = "'cacheaware-" . md5(DB_NAME . $this->posts->name) . "'";
        if ($this->database->get_var("SELECT GET_LOCK($lock, " . self::LOCK_SECONDS . ')') === '0') {
            return;
        }
        $now = gmdate('Y-m-d H:i:s');
        $rest = "AND post_date_gmt <= '$now' ORDER BY post_date_gmt LIMIT " . self::POSTS_PER_REQUEST;
        foreach ($this->scheduled('ID', $rest) as $row) {
            check_and_publish_future_post((int) $row->ID);
        }
        $this->database->query("DO RELEASE_LOCK($lock)");
        $this->look();
    }

    /**
     * Null if no scheduled post can appear on a page with these tags.
     *
     * @param list<string> $tags
     */
    public function secondsUntilChange(array $tags): ?int
    {
        $lists = array_intersect([$this->posts->tag(), $this->posts->columnTag('id')], $tags);
        $shown = fn ($type): bool => $lists || in_array($this->posts->rowTag('post_type', "$type"), $tags, true);
        $times = array_filter($this->due, $shown, ARRAY_FILTER_USE_KEY);
        return $times ? max(1, min(min($times) - time(), YEAR_IN_SECONDS)) : null;
    }

    /** @return list<string> what changes the schedule */
    public function tags(): array
    {
        return [
            $this->posts->unknownRowsTag(),
            $this->posts->columnTag('post_status'),
            $this->posts->columnTag('post_date_gmt'),
        ];
    }

    private function look(): void
    {
        $this->due = [];
        foreach ($this->scheduled('post_type, MIN(post_date_gmt) AS due', 'GROUP BY post_type') as $row) {
            $this->due[$row->post_type] = (int) strtotime("$row->due GMT");
        }
    }

    /** @return list<object> */
    private function scheduled(string $fields, string $rest): array
    {
        $types = "'" . implode("','", esc_sql(get_post_types())) . "'"; // for the index type_status_date
        return $this->observer->selectUnseen(
            "SELECT $fields FROM {$this->database->posts} WHERE post_type IN ($types) AND post_status = 'future' $rest"
        );
    }
}
