<?php

declare(strict_types=1);

require_once 'mainfile.php';
if ($op === 'login') {
    setcookie('admin', base64_encode("$aid:" . md5($pwd)));
} elseif ($op !== '' && is_admin($admin)) {
    match ($op) {
        'PostAdminStory' => publish($subject, $hometext),
        'ChangeStory' => module_rows('UPDATE nuke_stories SET title=' . quoted($subject) . ' WHERE sid=' . (int) $sid),
        'RemoveStory' => module_rows('DELETE FROM nuke_stories WHERE sid=' . (int) $sid),
        'ConfigSave' => module_rows('UPDATE nuke_config SET foot1=' . quoted($xfoot1)),
    };
    go_to('admin.php');
}
require 'header.php';
echo '<h1>Administration</h1>';
require 'footer.php';
