<?php

declare(strict_types=1);

namespace CacheAware\WordPress;

use CacheAware\Module;
use CacheAware\Page;

/** "Purge cache" in the toolbar. */
final class PurgeButton
{
    private const ACTION = 'cacheaware_purge';

    private Page $page;

    public function __construct(Page $page)
    {
        $this->page = $page;
    }

    public function register(): void
    {
        add_action('admin_bar_menu', [$this, 'show'], 100);
        add_action('admin_post_' . self::ACTION, [$this, 'press']);
        add_action('admin_notices', [$this, 'report']);
        add_filter('removable_query_args', static fn (array $names): array => [...$names, self::ACTION]);
    }

    public function show(\WP_Admin_Bar $bar): void
    {
        if (self::isAllowed()) {
            $bar->add_node([
                'id' => 'cacheaware-purge',
                'title' => esc_html__('Purge cache', 'cacheaware'),
                'href' => wp_nonce_url(admin_url('admin-post.php?action=' . self::ACTION), self::ACTION),
            ]);
        }
    }

    public function press(): void
    {
        if (!self::isAllowed()) {
            wp_die(esc_html__('You are not allowed to purge the cache.', 'cacheaware'), '', 403);
        }
        check_admin_referer(self::ACTION);
        wp_safe_redirect(add_query_arg(self::ACTION, $this->purgeSite() ? 'done' : 'failed', admin_url()));
        exit;
    }

    /** By URL, to reach pages that were stored without the plugin too. */
    public function purgeSite(): bool
    {
        return $this->page->invalidateUrls(home_url('/*'));
    }

    public function report(): void
    {
        $outcome = self::isAllowed() ? $_GET[self::ACTION] ?? null : null;
        if ($outcome === 'done') {
            self::notice('success', Module::isOn()
                ? __('The cache has been purged.', 'cacheaware')
                : __('The cache daemon has been asked to purge the cache.', 'cacheaware'));
        } elseif ($outcome === 'failed') {
            self::notice('error', __('The cache could not be reached. PHP\'s error log says why.', 'cacheaware'));
        }
    }

    private static function isAllowed(): bool
    {
        return current_user_can(apply_filters('cacheaware_purge_capability', 'manage_options'));
    }

    private static function notice(string $kind, string $text): void
    {
        echo "<div class=\"notice notice-$kind is-dismissible\"><p>", esc_html($text), '</p></div>';
    }
}
