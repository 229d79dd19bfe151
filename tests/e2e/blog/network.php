<?php

/**
 * Usage: php network.php
 *
 * Makes the tables of a multisite network, as Tools > Network Setup does.
 */

declare(strict_types=1);

require __DIR__ . '/wp-load.php';
require ABSPATH . 'wp-admin/includes/upgrade.php';
require ABSPATH . 'wp-admin/includes/network.php';

foreach ($wpdb->tables('ms_global') as $role => $name) {
    $wpdb->$role = $name;
}
install_network();
exit(populate_network(1, get_clean_basedomain(), 'admin@example.invalid', 'Allotments') === true ? 0 : 1);
