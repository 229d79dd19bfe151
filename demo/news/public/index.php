<?php

declare(strict_types=1);

namespace News;

[$stories, $cache] = require dirname(__DIR__) . '/src/start.php';

$latest = $stories->latest();
$cache->keepUntilChanged(...$latest);
render('front', 'Front page', ['stories' => $latest]);
