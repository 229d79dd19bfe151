<?php

/**
 * The page that every contender serves: the same on each run. contenders.py sets its length.
 * Each run adds a byte to a file, which shows whether a cache let a request through.
 */

declare(strict_types=1);

file_put_contents(__DIR__ . '/runs', '.', FILE_APPEND);

ob_start();
echo "<!DOCTYPE html>\n<html lang=\"en\">\n<head><title>Benchmark</title></head>\n<body>\n";
for ($number = 1; $number <= 100; $number++) {
    printf("<p><a href=\"/story/%1\$03d\">Story %1\$03d</a> %2\$s.</p>\n", $number, hash('sha256', "$number"));
}
echo "</body>\n</html>\n";

// Without a length, some caches would send every hit in chunks.
header('Content-Length: ' . ob_get_length());
header('Cache-Control: public, max-age=36000');
