<?php

declare(strict_types=1);

namespace CacheAware;

/** What PHP can tell about mod_cacheaware. */
final class Module
{
    /** Whether the module is on for this request, and so reads the reply's headers. */
    public static function isOn(): bool
    {
        return self::root() !== null;
    }

    /** Its cache root, if it is on for this request. */
    public static function root(): ?string
    {
        $root = $_SERVER['CACHEAWARE_ROOT'] ?? '';
        return PHP_SAPI !== 'cli' && is_string($root) && $root !== '' ? $root : null;
    }
}
