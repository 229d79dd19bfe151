<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

/** @internal As in lib/core/inspect.c: a page that repeats what its visitor sent is not for the next one. */
final class Reflection
{
    /** Shorter values, such as "application/json", turn up by chance. */
    private const SHORTEST_PHRASE = 24;

    public static function isIn(string $text, string $url): bool
    {
        foreach ($_SERVER as $name => $value) {
            $isSent = is_string($value) && strpos((string) $name, 'HTTP_') === 0 && $name !== 'HTTP_HOST';
            if ($isSent && self::repeats($text, $value, $url)) {
                return true;
            }
        }
        // The server's own address is nobody's secret, and links may well hold it.
        $addresses = array_diff([$_SERVER['REMOTE_ADDR'] ?? ''], ['', $_SERVER['SERVER_ADDR'] ?? '']);
        return $addresses && strpos($text, $addresses[0]) !== false;
    }

    private static function repeats(string $text, string $value, string $url): bool
    {
        if (strlen($value) > 2 && strpos($value, '<') !== false && strpos($text, $value) !== false) {
            return true;
        }
        $origin = implode('/', array_slice(explode('/', $url), 0, 3));
        if (strpos($value, "$origin/") === 0 && strpbrk($value, "<>\"' ?") === false) {
            return false; // a page is bound to link to the one that its visitor came from
        }
        foreach (preg_split('/[<>&"\'\\\\]/', $value) ?: [] as $part) { // what escaping would not alter
            $isTelling = strlen($part) >= self::SHORTEST_PHRASE && strpos($url, $part) === false;
            if ($isTelling && strpos($text, $part) !== false) {
                return true;
            }
        }
        return false;
    }
}
