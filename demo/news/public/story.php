<?php

declare(strict_types=1);

namespace News;

use CacheAware\Page;

$stories = require dirname(__DIR__) . '/src/start.php';

$story = requested_story($stories);
(new Page())->untilNotified();
render('story', $story->headline, ['story' => $story]);
