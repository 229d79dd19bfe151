<?php

declare(strict_types=1);

namespace CacheAware;

/**
 * The name of a stored page: its path below ROOT/pages/, without the extension.
 *
 * This mirrors lib/core/name.c. A name never leads outside pages/, whatever the URL holds.
 */
final class Name
{
    private const SEGMENT_LIMIT = 240;
    private const KEPT_HEAD = 160;
    private const FOLDERS_LIMIT = 1024;
    private const DEPTH_LIMIT = 24;

    /** Such as "http@example.com/dir/page.php!k=v". The address's target is Type A. */
    public static function of(Address $address): string
    {
        $path = Url::targetToTypeB((string) substr($address->target, 1), '');
        $parts = [];
        if ($address->scheme !== null) {
            $parts[] = self::folder("$address->scheme@$address->authority");
        } elseif (preg_match('/^https?@/', $path)) {
            $parts[] = '#'; // a page of every host must not land in one host's folder
        }
        $start = 0;
        while (count($parts) < self::DEPTH_LIMIT) {
            $slash = strpos($path, '/', $start);
            if ($slash === false || $slash >= self::FOLDERS_LIMIT) {
                break;
            }
            $parts[] = self::folder(substr($path, $start, $slash - $start));
            $start = $slash + 1;
        }
        $rest = substr($path, $start);
        $parts[] = self::isPlain($rest) ? $rest : self::hashed($rest) . '!';
        return implode('/', $parts);
    }

    /** Files have a "!" in their names and folders have none, so the two never collide. */
    private static function folder(string $segment): string
    {
        $fits = self::isPlain($segment) && strpos($segment, '!') === false && $segment !== '.' && $segment !== '..';
        return $fits ? $segment : self::hashed($segment);
    }

    private static function isPlain(string $segment): bool
    {
        return strlen($segment) <= self::SEGMENT_LIMIT && preg_match('~^[^\x00-\x20\x7f/#]+$~D', $segment);
    }

    private static function hashed(string $text): string
    {
        return preg_replace('~[\x00-\x20\x7f/#!]~', '_', (string) substr($text, 0, self::KEPT_HEAD)) . '#' . md5($text);
    }
}
