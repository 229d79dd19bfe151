<?php

declare(strict_types=1);

global $new_topic;

$where = $new_topic ? 'WHERE topic=' . (int) $new_topic : '';
$stories = rows("SELECT sid, title FROM nuke_stories $where ORDER BY sid DESC LIMIT 10, 5");
return implode('<br>', array_map('story_link', $stories));
