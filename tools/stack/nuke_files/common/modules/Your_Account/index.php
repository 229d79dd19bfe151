<?php

declare(strict_types=1);

if ($op === 'login') {
    $user = base64_encode(":$username:" . md5($user_password));
} elseif ($op === 'savetheme') {
    rows('UPDATE nuke_users SET theme=' . quoted($theme) . ' WHERE user_id=' . (int) getusrinfo($user)['user_id']);
} elseif ($op === 'logout') {
    setcookie('user', '');
    go_to('index.php');
}
$account = getusrinfo($user);
if ($op !== '' && $account) {
    setcookie('user', base64_encode("$account[user_id]:$account[username]:$account[user_password]"));
    go_to('modules.php?name=Your_Account');
}
require 'header.php';
echo '<h2>The account of ', $account['username'] ?? 'nobody', '</h2>';
require 'footer.php';
