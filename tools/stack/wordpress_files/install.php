<?php

/**
 * Usage: php install.php DOCROOT USER < password
 *
 * Installs WordPress with pretty permalinks and no posts.
 */

declare(strict_types=1);

// phpcs:disable PSR1.Files.SideEffects -- the constant must be set before WordPress loads

define('WP_INSTALLING', true);
require $argv[1] . '/wp-load.php';
require ABSPATH . 'wp-admin/includes/upgrade.php';

wp_install('Allotment Notes', $argv[2], 'admin@example.invalid', true, '', fgets(STDIN));
update_option('blogdescription', 'An ordinary WordPress');
update_option('default_pingback_flag', 0);
wp_delete_post(1, true);

$wp_rewrite->set_permalink_structure('/%postname%/');
delete_option('rewrite_rules');
