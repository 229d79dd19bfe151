<?php

/**
 * Loads the library on a site without Composer: require 'php/cacheaware.php';
 */

declare(strict_types=1);

if (!function_exists('CacheAware\Database\mysqli_query')) {
    require __DIR__ . '/src/Database/functions.php';
}

spl_autoload_register(static function (string $class): void {
    if (preg_match('/^CacheAware((?:\\\\\w+)+)$/D', $class, $match)) {
        $file = __DIR__ . '/src' . strtr($match[1], '\\', '/') . '.php';
        if (is_file($file)) {
            require $file;
        }
    }
});
