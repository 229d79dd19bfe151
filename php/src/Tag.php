<?php

declare(strict_types=1);

namespace CacheAware;

/** Any text may be a tag. This gives it the one spelling that headers and notices both carry. */
final class Tag
{
    private const LENGTH_LIMIT = 1024;

    /**
     * Percent-escapes separators, the spaces that the spool drops, and a start that would read as a
     * URL. Doing so twice changes nothing more.
     */
    public static function encode(string $tag): string
    {
        $word = (string) preg_replace_callback(
            '~[\x00-\x20\x7f,]|\xc2\xa0|\xef\xbb\xbf|^/|^https?\K:(?=//)~i',
            static fn (array $bytes): string => rawurlencode($bytes[0]),
            $tag
        );
        if (strlen($word) > self::LENGTH_LIMIT) {
            return substr($word, 0, self::LENGTH_LIMIT - 33) . '#' . md5($word);
        }
        return $word;
    }

    /**
     * @param array<string> $tags
     * @return list<string> each encoded, once, and none that is empty
     */
    public static function words(array $tags): array
    {
        return array_values(array_unique(array_map([self::class, 'encode'], array_diff($tags, ['']))));
    }
}
