<?php

/**
 * Plugin Name: CacheAware
 * Description: Keeps pages in the CacheAware page cache for Apache until what they show changes.
 * Version: 0.1.0
 * Requires at least: 6.1
 * Requires PHP: 7.4
 * Text Domain: cacheaware
 * Update URI: false
 */

declare(strict_types=1);

if (!defined('ABSPATH')) {
    exit;
}

spl_autoload_register(static function (string $class): void {
    if (preg_match('/^CacheAware(\\\\WordPress)?((?:\\\\\w+)+)$/D', $class, $match)) {
        $file = __DIR__ . ($match[1] ? '/src' : '/library') . strtr($match[2], '\\', '/') . '.php';
        if (is_file($file)) {
            require $file;
        }
    }
});

if (class_exists(CacheAware\Page::class)) {
    CacheAware\WordPress\Plugin::start(__FILE__, $GLOBALS['wpdb']);
} else {
    add_action('admin_notices', static function (): void {
        $text = __('CacheAware caches nothing: its folder "library" is missing. Copy it with cp -rL.', 'cacheaware');
        echo '<div class="notice notice-error"><p>', esc_html($text), '</p></div>';
    });
}
