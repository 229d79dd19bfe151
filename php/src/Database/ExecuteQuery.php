<?php

// phpcs:disable PSR1.Files.SideEffects -- which of the two traits exists depends on PHP's version

declare(strict_types=1);

namespace CacheAware\Database;

if (PHP_VERSION_ID >= 80200) {
    require __DIR__ . '/execute-query-8.2.php';
} else {
    /** @internal Before PHP 8.2, mysqli has no execute_query(), and so Mysqli has none. */
    trait ExecuteQuery
    {
    }
}
