<?php

declare(strict_types=1);

$links = ['<a href="index.php">' . _HOME . '</a>'];
foreach (rows('SELECT title FROM nuke_modules WHERE active=1') as ['title' => $module]) {
    $links[] = "<a href=\"modules.php?name=$module\">$module</a>";
}
return implode('<br>', $links);
