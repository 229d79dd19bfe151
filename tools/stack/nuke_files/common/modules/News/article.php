<?php

declare(strict_types=1);

$sid = (int) ($sid ?? 0);
$story = rows("SELECT title, hometext, bodytext FROM nuke_stories WHERE sid='$sid'")[0] ?? go_to('index.php');
rows("UPDATE nuke_stories SET counter=counter+1 WHERE sid='$sid'");
$pagetitle = "- $story[title]";
require 'header.php';
echo "<h2>$story[title]</h2><p>$story[hometext]</p><p>$story[bodytext]</p>";
foreach (rows("SELECT subject, comment FROM nuke_comments WHERE sid='$sid' AND pid=0") as $reply) {
    echo "<h4>$reply[subject]</h4><p>$reply[comment]</p>";
}
require 'footer.php';
