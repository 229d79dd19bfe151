<?php

declare(strict_types=1);

require 'header.php';
$sender = getusrinfo($user)['username'] ?? '';
echo '<h2>Feedback</h2><form action="modules.php?name=Feedback" method="post">',
    "<input name=\"sender_name\" value=\"$sender\"><textarea name=\"message\"></textarea></form>";
require 'footer.php';
