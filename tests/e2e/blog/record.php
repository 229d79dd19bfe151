<?php

/**
 * Plugin Name: Record
 * Description: For a request with the cookie "record", saves the SELECTs in a file of that name.
 */

declare(strict_types=1);

if (ctype_xdigit($_COOKIE['record'] ?? '')) {
    $selects = new ArrayObject();
    add_filter('query', static function (string $sql) use ($selects): string {
        if (preg_match('/^\s*SELECT\b.*\bFROM\b/is', $sql) && !str_contains($sql, 'wp_options')) {
            $selects[$sql] = true;
        }
        return $sql;
    }, 1);
    add_action('shutdown', static function () use ($selects): void {
        file_put_contents(ABSPATH . "recorded/{$_COOKIE['record']}", json_encode(array_keys((array) $selects)));
    }, 0);
}
