<?php

declare(strict_types=1);

// phpcs:disable PSR1.Files.SideEffects -- as in the application that this imitates

require 'includes/screen.php';
require_once 'config.php';
require_once 'db/db.php';
require 'includes/sql_layer.php';
require 'includes/ipban.php';
if (is_file('includes/custom_files/custom_mainfile.php')) {
    require 'includes/custom_files/custom_mainfile.php';
}
require 'includes/functions.php';
require 'includes/preferences.php';

/** @return list<array<string, ?string>> */
function module_rows(string $sql): array
{
    return rows($sql);
}
