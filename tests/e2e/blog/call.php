<?php

/**
 * Calls a function of WordPress as its administrator, and prints the result as JSON.
 * Takes [name, arguments] as JSON, by POST or on standard input.
 */

declare(strict_types=1);

require __DIR__ . '/wp-load.php';
require ABSPATH . 'wp-admin/includes/admin.php';

wp_set_current_user(1);
[$name, $arguments] = json_decode(file_get_contents(PHP_SAPI === 'cli' ? 'php://stdin' : 'php://input'), true);
$result = $name === 'query' ? array_map([$wpdb, 'query'], $arguments) : $name(...$arguments);
if (is_wp_error($result)) {
    throw new RuntimeException("$name: {$result->get_error_message()}");
}
echo json_encode($result);
