<?php

/**
 * Every page begins here. Apache's SetEnv says where the database and the cache are.
 */

declare(strict_types=1);

namespace News;

require __DIR__ . '/Cache.php';
require __DIR__ . '/Stories.php';
require __DIR__ . '/Story.php';
require __DIR__ . '/web.php';

return [new Stories($_SERVER['NEWS_DATABASE_SOCKET']), new Cache($_SERVER['NEWS_CACHE_ROOT'])];
