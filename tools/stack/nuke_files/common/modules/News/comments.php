<?php

declare(strict_types=1);

$sid = (int) $sid;
$texts = quoted($subject) . ', ' . quoted($comment);
rows("INSERT INTO nuke_comments VALUES (NULL, '0', '$sid', $texts, NOW())");
rows("UPDATE nuke_stories SET comments=comments+1 WHERE sid='$sid'");
go_to("modules.php?name=News&file=article&sid=$sid");
