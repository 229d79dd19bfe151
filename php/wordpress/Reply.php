<?php

declare(strict_types=1);

namespace CacheAware\WordPress;

use CacheAware\Page;

/** Holds a page back until it is complete, then declares whether and how it is kept. */
final class Reply
{
    /** PHP reserves this much at once. A longer reply is let through, and not stored. */
    private const BUFFER_LIMIT = 4 << 20;

    private const PRIVATE_PARAMETERS = [
        'preview', 'preview_id', 'customize_changeset_uuid', 'unapproved', 'add-to-cart', 'wc-ajax', '_wpnonce',
    ];

    /** Of WooCommerce and Easy Digital Downloads. */
    private const SHOP_CONDITIONS = ['is_cart', 'is_checkout', 'is_account_page', 'edd_is_checkout'];

    private Page $page;
    private Observer $observer;
    private Reads $reads;
    private Schedule $schedule;

    /** Whether a page of the theme, a feed or a sitemap has run to its end, and is for everyone. */
    private bool $storable = false;

    public function __construct(Page $page, Observer $observer, Reads $reads, Schedule $schedule)
    {
        $this->page = $page;
        $this->observer = $observer;
        $this->reads = $reads;
        $this->schedule = $schedule;
    }

    public function register(): void
    {
        // Opened this early, it also sees what other plugins read in buffers of their own.
        ob_start([$this, 'release'], self::BUFFER_LIMIT);
        add_action('parse_request', [$this->schedule, 'publishDuePosts'], PHP_INT_MAX);
        add_action('shutdown', [$this, 'judge'], 0);

        // A feed's own validators follow post_modified alone. The module's follow the content.
        unset($_SERVER['HTTP_IF_NONE_MATCH'], $_SERVER['HTTP_IF_MODIFIED_SINCE']);
        add_filter('wp_headers', static function (array $headers): array {
            return array_diff_key($headers, ['ETag' => true, 'Last-Modified' => true]);
        });
    }

    public function judge(): void
    {
        $this->storable = did_action('template_redirect') && http_response_code() === 200
            && apply_filters('cacheaware_cacheable', !self::isPersonal());
    }

    /** The output handler. Output that is flushed before the end lacks tags, and is not stored. */
    public function release(string $output, int $phase): string
    {
        $discarded = $phase & PHP_OUTPUT_HANDLER_CLEAN;
        if (headers_sent() || ($discarded && !($phase & PHP_OUTPUT_HANDLER_FINAL))) {
            return $output;
        }
        if ($this->storable && !$discarded) {
            $this->keep();
        } elseif (did_action('template_redirect') && http_response_code() === 200) {
            $this->page->never();
        }
        return $output;
    }

    private function keep(): void
    {
        $this->observer->collect();
        $tags = $this->reads->tags();
        $this->page->untilNotified()->tag(Plugin::TAG, ...$tags);
        $seconds = $this->schedule->secondsUntilChange($tags);
        if ($seconds !== null) {
            $this->page->every($seconds)->tag(...$this->schedule->tags());
            if (!self::cacheControl()) {
                header('Cache-Control: no-cache'); // or browsers would keep it that long, edits or not
            }
        }
    }

    private static function isPersonal(): bool
    {
        $post = is_singular() ? get_queried_object() : null;
        return is_user_logged_in() || is_preview() || is_customize_preview()
            || ($post instanceof \WP_Post && $post->post_password !== '')
            || array_intersect(self::PRIVATE_PARAMETERS, array_keys($_GET))
            || (defined('DONOTCACHEPAGE') && constant('DONOTCACHEPAGE'))
            || preg_match('/no-cache|no-store|private/i', self::cacheControl())
            || array_filter(self::SHOP_CONDITIONS, static fn (string $is): bool => function_exists($is) && $is());
    }

    private static function cacheControl(): string
    {
        return implode(', ', preg_grep('/^Cache-Control:/i', headers_list()));
    }
}
