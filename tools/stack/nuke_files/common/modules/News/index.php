<?php

declare(strict_types=1);

$index = 1;
require 'header.php';
automated_news();
$where = empty($new_topic) ? '' : 'WHERE topic=' . (int) $new_topic;
$columns = 'sid, title, hometext, comments, counter';
foreach (rows("SELECT $columns FROM nuke_stories $where ORDER BY sid DESC LIMIT 10") as $story) {
    echo '<h2>', story_link($story), "</h2><p>$story[hometext]</p>";
    echo "<p>($story[counter] reads) $story[comments] comments</p>\n";
}
require 'footer.php';
