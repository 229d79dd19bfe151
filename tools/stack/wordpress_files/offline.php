<?php

/**
 * Plugin Name: Offline
 * Description: Keeps this WordPress and its visitors from calling other hosts. Does no caching.
 */

declare(strict_types=1);

add_filter('pre_http_request', fn (): WP_Error => new WP_Error('offline', 'This site is offline.'));
add_filter('pre_wp_mail', '__return_false');
add_filter('pre_option_show_avatars', '__return_zero');

// This script fetches pictures of emoji from wordpress.org.
remove_action('wp_head', 'print_emoji_detection_script', 7);
add_action('admin_init', function (): void {
    remove_action('admin_print_scripts', 'print_emoji_detection_script');
});
