<?php

declare(strict_types=1);

namespace CacheAware;

/** @internal Notices that wait on disk for the daemon, as lib/core/spool.h describes them. */
final class Spool
{
    private const LINES_PER_FILE = 4096; // of 8 KiB at most, well within the daemon's 64 MiB

    /** In microseconds. Files are read in the order of their names, so this only rises. */
    private static float $lastTime = 0.0;

    /** @param list<string> $notices */
    public static function send(string $root, array $notices): bool
    {
        $folder = "$root/spool";
        if (!is_dir($folder) && mkdir($folder, 0770)) {
            if (function_exists('chown') && function_exists('chgrp')) {
                chown($folder, (int) fileowner($root));
                chgrp($folder, (int) filegroup($root));
            }
            chmod($folder, 02770);
        }
        foreach (array_chunk($notices, self::LINES_PER_FILE) as $lines) {
            if (!self::write($folder, implode("\n", $lines) . "\n")) {
                return false;
            }
        }
        return true;
    }

    private static function write(string $folder, string $text): bool
    {
        self::$lastTime = max(self::$lastTime + 1, floor(microtime(true) * 1e6));
        $name = sprintf('%.0F-%s', self::$lastTime, bin2hex(random_bytes(6)));
        $draft = "$folder/.$name";
        $written = file_put_contents($draft, $text) === strlen($text);
        if ($written && chmod($draft, 0640) && rename($draft, "$folder/$name")) {
            return true;
        }
        unlink($draft);
        return false;
    }
}
