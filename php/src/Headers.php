<?php

declare(strict_types=1);

namespace CacheAware;

/** @internal The headers of the reply that is being made. */
final class Headers
{
    /** Under PHP-FPM, a line of more than 8 KB is a 500. */
    public const LINE_LIMIT = 4000;

    /** @return list<string> the value of each line with this name */
    public static function all(string $name): array
    {
        $values = [];
        foreach (headers_list() as $line) {
            if (strncasecmp($line, "$name:", strlen($name) + 1) === 0) {
                $values[] = trim((string) substr($line, strlen($name) + 1));
            }
        }
        return $values;
    }

    /** All those values, joined by commas. */
    public static function get(string $name): string
    {
        return implode(', ', self::all($name));
    }

    /**
     * Adds the words in as many lines as they need.
     *
     * @param array<string> $words without spaces, each within LINE_LIMIT
     */
    public static function addWords(string $name, array $words): void
    {
        if ($words) {
            foreach (explode("\n", wordwrap(implode(' ', $words), self::LINE_LIMIT)) as $line) {
                header("$name: $line", false);
            }
        }
    }
}
