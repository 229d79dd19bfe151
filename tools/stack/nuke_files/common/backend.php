<?php

declare(strict_types=1);

require_once 'mainfile.php';
header('Content-Type: text/xml');
echo '<rss version="0.91"><channel>';
foreach (rows('SELECT title FROM nuke_stories ORDER BY sid DESC LIMIT 10') as $story) {
    echo '<item><title>', htmlspecialchars($story['title']), '</title></item>';
}
echo '</channel></rss>';
