<?php

declare(strict_types=1);

namespace CacheAware\WordPress;

use CacheAware\Client;
use CacheAware\Module;
use CacheAware\Page;

/**
 * Joins the parts. The plugin follows $wpdb's statements rather than WordPress's actions: what a page
 * reads gives its tags, and what a request writes gives the invalidations, whichever code does it.
 */
final class Plugin
{
    /** On every page, for changes to code. */
    public const TAG = 'wordpress';

    public static function start(string $file, \wpdb $database): void
    {
        $client = new Client(defined('CACHEAWARE_ROOT') ? (string) constant('CACHEAWARE_ROOT') : null);
        $page = new Page($client);
        $schema = new Schema($database);
        $invalidator = new Invalidator($page, $client);
        $reads = self::mayBeStored() ? new Reads($schema) : null;
        $observer = new Observer($database, $reads, new Writes($schema, $database), $invalidator);

        $observer->register();
        if ($reads) {
            (new Reply($page, $observer, $reads, new Schedule($database, $schema, $observer)))->register();
        }
        $button = new PurgeButton($page);
        $button->register();
        register_activation_hook($file, [$button, 'purgeSite']);
        self::followOtherChanges($invalidator);
    }

    private static function mayBeStored(): bool
    {
        return Module::isOn() && ($_SERVER['REQUEST_METHOD'] ?? '') === 'GET' && !is_admin() && !wp_doing_cron();
    }

    private static function followOtherChanges(Invalidator $invalidator): void
    {
        $dropAll = static function () use ($invalidator): void {
            $invalidator->add([self::TAG]);
        };
        add_action('upgrader_process_complete', $dropAll);
        add_action('wp_ajax_edit-theme-plugin-file', static function () use ($dropAll): void {
            $file = is_string($_POST['file'] ?? null) ? wp_unslash($_POST['file']) : '';
            $theme = is_string($_POST['theme'] ?? null) ? wp_unslash($_POST['theme']) : '';
            $action = $theme === '' ? "edit-plugin_$file" : "edit-theme_{$theme}_$file";
            if (check_ajax_referer($action, 'nonce', false)) {
                $dropAll();
            }
        }, 0);

        // WordPress 6.1 keeps the old styles for a minute, and pages rebuilt by then would keep them.
        add_action('save_post_wp_global_styles', static function (): void {
            delete_transient('global_styles_' . get_stylesheet());
            delete_transient('global_styles_svg_filters_' . get_stylesheet());
        });
    }
}
