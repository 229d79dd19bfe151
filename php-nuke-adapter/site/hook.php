<?php

/**
 * Starts the adapter. PHP-Nuke includes this once it has made $db, and may do so again.
 */

declare(strict_types=1);

require_once __DIR__ . '/cacheaware.php';

CacheAware\Nuke\Adapter::attach(dirname(__DIR__, 2));
