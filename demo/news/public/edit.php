<?php

declare(strict_types=1);

namespace News;

$stories = require dirname(__DIR__) . '/src/start.php';

header('Cache-Control: no-store');
$story = requested_story($stories);

if ($_SERVER['REQUEST_METHOD'] === 'POST') {
    require_own_origin();
    $stories->rewrite($story, posted_text('headline', Story::HEADLINE_LIMIT), posted_text('body', Story::BODY_LIMIT));
    header("Location: /edit.php?id={$story->id}&saved=1", true, 303);
    exit;
}

render('edit', "Edit: $story->headline", ['story' => $story, 'saved' => isset($_GET['saved'])]);
