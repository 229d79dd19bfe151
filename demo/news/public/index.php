<?php

declare(strict_types=1);

namespace News;

use CacheAware\Page;

$stories = require dirname(__DIR__) . '/src/start.php';

$latest = $stories->latest();
(new Page())->untilNotified()->tag(...array_map(fn (Story $story): string => $story->tag(), $latest));
render('front', 'Front page', ['stories' => $latest]);
