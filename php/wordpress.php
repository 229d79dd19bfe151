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

// A site may have it twice: as a must-use plugin, and activated.
if (class_exists(CacheAware\WordPress\Plugin::class, false)) {
    return;
}

// This file makes the library's whole folder a plugin, so any copy of that folder is complete.
require_once __DIR__ . '/cacheaware.php';

spl_autoload_register(static function (string $class): void {
    if (preg_match('/^CacheAware\\\\WordPress\\\\(\w+)$/D', $class, $match)) {
        $file = __DIR__ . "/wordpress/$match[1].php";
        if (is_file($file)) {
            require $file;
        }
    }
});

CacheAware\WordPress\Plugin::start(__FILE__, $GLOBALS['wpdb']);
