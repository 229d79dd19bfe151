<?php

/**
 * What happens before there is a database: compression, globals, and refusals with status 200.
 */

declare(strict_types=1);

if (str_contains($_SERVER['HTTP_USER_AGENT'] ?? '', 'compatible')) {
    ob_start('ob_gzhandler');
}
if (str_contains(urldecode($_SERVER['QUERY_STRING'] ?? ''), '<script')) {
    exit('That input is refused.');
}
extract($_COOKIE + $_POST + $_GET, EXTR_SKIP);
$user ??= '';
$admin ??= '';
$op ??= '';
