<?php

declare(strict_types=1);

namespace News;

[$stories, $cache] = require dirname(__DIR__) . '/src/start.php';

$story = requested_story($stories);
$cache->keepUntilChanged($story);
render('story', $story->headline, ['story' => $story]);
