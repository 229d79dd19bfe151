<?php

/**
 * A page that says whose it is and which version, and ends in its own checksum.
 */

declare(strict_types=1);

// phpcs:disable PSR1.Files.SideEffects -- this is the page

function hang_at(string $point): void
{
    while (file_exists("{$_SERVER['DOCUMENT_ROOT']}/hang-$point")) {
        usleep(5000);
    }
}

$name = $_SERVER['HTTP_HOST'] . '/' . basename(__DIR__) . '/' . (int) $_GET['id'];
$record = @file_get_contents("{$_SERVER['DOCUMENT_ROOT']}/data/$name");
if ($record === false) {
    http_response_code(404);
    exit;
}
$page = json_decode($record);

// The data has been read: a purge in this pause must keep the page out of the cache.
usleep(random_int(0, 8000));
hang_at('start');

$language = $page->varies ? $_SERVER['HTTP_ACCEPT_LANGUAGE'] : 'any';
$label = "{$_SERVER['HTTP_HOST']} {$_SERVER['REQUEST_URI']} $language $page->version";
$text = str_pad("$label\n", $page->size, md5($label) . "\n");
header("CacheAware-Refresh: $page->method");
header("CacheAware-Tags: $page->tags");
header("X-Label: $label");
if ($page->varies) {
    header('Vary: Accept-Language');
}
echo $text;
flush();
hang_at('middle');
echo md5($text);
