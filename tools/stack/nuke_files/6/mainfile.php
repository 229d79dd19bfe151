<?php

declare(strict_types=1);

// phpcs:disable PSR1.Files.SideEffects -- as in the application that this imitates

require 'includes/screen.php';
require_once 'config.php';
require_once 'db/db.php';
require 'includes/sql_layer.php';
$dbi = mysqli_connect($dbhost, $dbuname, $dbpass, $dbname);
require 'includes/functions.php';
require 'includes/preferences.php';

/** @return list<array<string, ?string>> by a way that passes $db by */
function module_rows(string $sql): array
{
    return all_of(sql_query($sql, $GLOBALS['dbi']));
}
