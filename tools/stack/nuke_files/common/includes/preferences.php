<?php

declare(strict_types=1);

$started = microtime(true);
extract(rows('SELECT * FROM nuke_config')[0] ?? []);
$currentlang = basename($newlang ?? $lang ?? $language);
if (!is_file("language/lang-$currentlang.php")) {
    $currentlang = $language;
}
if (isset($newlang) || !isset($lang)) {
    setcookie('lang', $currentlang);
}
require "language/lang-$currentlang.php";
