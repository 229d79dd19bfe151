<?php

/**
 * Every page of the site: its own target, with the tags that cache.py gives it.
 */

declare(strict_types=1);

$number = (int) substr((string) strrchr($_SERVER['REQUEST_URI'], '-'), 1);

header('CacheAware-Refresh: N');
header(sprintf('CacheAware-Tags: story-%d section-%d', $number, $number % 101));
echo $_SERVER['REQUEST_URI'];
