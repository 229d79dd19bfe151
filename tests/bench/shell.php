<?php

/**
 * page.php as a shell with five fragments: ?part=0 to 4 each give a fifth of its stories.
 */

declare(strict_types=1);

ob_start();
require __DIR__ . '/page.php';
ob_end_flush();
$lines = preg_split('/^/m', (string) ob_get_clean(), -1, PREG_SPLIT_NO_EMPTY);
header_remove('Content-Length');

if (isset($_GET['part'])) {
    echo implode(array_slice($lines, 4 + 20 * (int) $_GET['part'], 20));
} else {
    header('Surrogate-Control: content="ESI/1.0"');
    $includes = array_map(fn (int $part): string => "<esi:include src=\"/shell.php?part=$part\"/>", range(0, 4));
    array_splice($lines, 4, 100, $includes);
    echo implode($lines);
}
