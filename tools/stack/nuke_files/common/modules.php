<?php

declare(strict_types=1);

require_once 'mainfile.php';
$script = 'modules/' . basename($name ?? '') . '/' . basename($file ?? 'index') . '.php';
if (is_file($script) && rows('SELECT view FROM nuke_modules WHERE active=1 AND title=' . quoted($name))) {
    require $script;
}
require 'header.php';
echo '<p>There is no such module.</p>';
require 'footer.php';
