<?php

declare(strict_types=1);

require 'header.php';
$first = sprintf("'%04d-%02d-01'", $year ?? 2003, $month ?? 8);
$where = "time >= $first AND time < $first + INTERVAL 1 MONTH";
foreach (module_rows("SELECT sid, title, counter FROM nuke_stories WHERE $where ORDER BY sid DESC") as $story) {
    echo '<p>', story_link($story), " ($story[counter] reads)</p>\n";
}
require 'footer.php';
