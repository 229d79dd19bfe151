<?php

/**
 * Usage: php save-posts.php DOCROOT < posts.json
 *
 * Publishes each post, or updates the one that has its slug.
 */

declare(strict_types=1);

require $argv[1] . '/wp-load.php';

wp_set_current_user(1);
foreach (json_decode(stream_get_contents(STDIN), true, flags: JSON_THROW_ON_ERROR) as $fields) {
    $existing = get_page_by_path($fields['post_name'], OBJECT, ['post', 'page']);
    $result = $existing
        ? wp_update_post(wp_slash(['ID' => $existing->ID] + $fields), true)
        : wp_insert_post(wp_slash($fields + ['post_status' => 'publish']), true);
    if (is_wp_error($result)) {
        fwrite(STDERR, "{$fields['post_name']}: {$result->get_error_message()}\n");
        exit(1);
    }
}
