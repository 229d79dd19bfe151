<?php

/**
 * The configuration of a private WordPress, which talks to nothing but its database.
 * What differs between runs is in settings.json, above the document root.
 */

declare(strict_types=1);

// phpcs:disable PSR1.Files.SideEffects -- WordPress expects both of this file

$settings = json_decode(file_get_contents(dirname(__DIR__) . '/wordpress/settings.json'), true);
foreach ($settings as $name => $value) {
    define($name, $value);
}

define('DB_PASSWORD', '');
define('DB_CHARSET', 'utf8mb4');
define('WP_HTTP_BLOCK_EXTERNAL', true);
define('DISABLE_WP_CRON', true);
define('AUTOMATIC_UPDATER_DISABLED', true);
define('DISALLOW_FILE_MODS', true);

$table_prefix = 'wp_';

require_once ABSPATH . 'wp-settings.php';
