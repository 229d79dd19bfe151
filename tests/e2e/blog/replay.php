<?php

/**
 * Usage: php replay.php SOCKET < selects.json
 *
 * Prints a digest of each statement's result.
 */

declare(strict_types=1);

$database = new mysqli('localhost', 'wordpress', '', 'wordpress', 0, $argv[1]);
$database->query("SET sql_mode = ''"); // WordPress too turns the strict modes off
$digests = [];
foreach (json_decode(stream_get_contents(STDIN)) as $sql) {
    $rows = $database->query($sql)->fetch_all();
    $total = str_contains($sql, 'SQL_CALC_FOUND_ROWS') ? $database->query('SELECT FOUND_ROWS()')->fetch_row() : null;
    $digests[] = md5(serialize([$rows, $total]));
}
echo json_encode($digests);
