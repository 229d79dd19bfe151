<?php

declare(strict_types=1);

namespace News;

use CacheAware\Page;

$stories = require dirname(__DIR__) . '/src/start.php';

(new Page())->untilNotified();
render('front', 'Front page', ['stories' => $stories->latest()]);
