<?php

/**
 * Usage: php activate.php DOCROOT PLUGIN
 */

declare(strict_types=1);

require $argv[1] . '/wp-load.php';
require ABSPATH . 'wp-admin/includes/plugin.php';

$error = activate_plugin($argv[2]);
if (is_wp_error($error)) {
    fwrite(STDERR, "$argv[2]: {$error->get_error_message()}\n");
    exit(1);
}
