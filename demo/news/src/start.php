<?php

/**
 * Every page begins here. Apache's SetEnv says where the database is, and the demo puts the
 * library beside this folder.
 */

declare(strict_types=1);

namespace News;

require dirname(__DIR__) . '/php/cacheaware.php';
require __DIR__ . '/Stories.php';
require __DIR__ . '/Story.php';
require __DIR__ . '/web.php';

return new Stories($_SERVER['NEWS_DATABASE_SOCKET']);
