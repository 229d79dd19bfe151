<?php

declare(strict_types=1);

namespace CacheAware;

/**
 * The two forms of a URL: Type A, /page.php?k=v, and Type B, /page.php!k=v.html.
 *
 * This mirrors lib/core/url.c. Percent-escapes stay as they are; the few bytes that cannot stand in
 * a name are written ~XX, and ~00 marks a name that could be taken for a permalink.
 */
final class Url
{
    public const PAGE = '.html';
    public const SCRIPT = '.js';

    private const CERTAIN_MARK = '~00';
    private const ESCAPES = ['~21' => '!', '~2C' => ',', '~2F' => '/', '~3F' => '?', '~7E' => '~', '~00' => ''];

    /**
     * The Type-B link to a script with these parameters. It is not escaped for HTML.
     *
     * @param array<mixed> $parameters as for http_build_query()
     */
    public static function link(string $url, array $parameters = [], string $extension = self::PAGE): string
    {
        [$address, $anchor] = self::cut(self::typeA($url) ?? $url, '#');
        // In a path, stock Apache refuses %2F and distrusts %3F.
        $query = strtr(http_build_query($parameters, '', '&', PHP_QUERY_RFC3986), ['%2F' => '/', '%3F' => '?']);
        [$path, $given] = self::cut($address, '?');
        return self::typeB(self::escapeUnsafe(self::join($path, (string) substr($given, 1), $query)), $extension)
            . self::escapeUnsafe($anchor);
    }

    /** The Type-B form of an absolute or relative Type-A URL. */
    public static function typeB(string $url, string $extension = self::PAGE): string
    {
        [$url, $anchor] = self::cut($url, '#');
        $url = (string) preg_replace('~^(?:https?:)?//[^/?]+(?=\?|$)~iD', '$0/', $url);
        return self::targetToTypeB($url, $extension) . $anchor;
    }

    /** The Type-A form of a Type-B URL, or null if it is not one. */
    public static function typeA(string $url): ?string
    {
        [$url, $anchor] = self::cut($url, '#');
        [$folder, $leaf, $rest] = self::split($url);
        if (!preg_match('/^([^!]*)!(.*)\.(?:html|js)$/sD', $leaf, $name) || !self::readsAsTypeB($name[1], $name[2])) {
            return null;
        }
        $base = strtr($name[1], self::ESCAPES);
        if (strpbrk($base, '/?') !== false) {
            return null;
        }
        return self::join($folder . $base, strtr($name[2], self::ESCAPES), $rest) . $anchor;
    }

    /** @internal Like typeB(), for a path and query alone. */
    public static function targetToTypeB(string $target, string $extension): string
    {
        [$folder, $base, $query] = self::split($target);
        $base = self::escape($base, '!');
        $query = self::escape($query, '\/?');
        return "$folder$base!$query" . (self::readsAsTypeB($base, $query) ? '' : self::CERTAIN_MARK) . $extension;
    }

    /** Percent-escapes what a browser would not send as it is, so that a URL is one word on one line. */
    public static function escapeUnsafe(string $url): string
    {
        return (string) preg_replace_callback(
            '/[^!-~]|["<>\\\\]/',
            static fn (array $byte): string => rawurlencode($byte[0]),
            $url
        );
    }

    /** "/yahoo!-news.html" is a permalink; "/page.php!flag.html" and "/find!q=x.html" are Type B. */
    private static function readsAsTypeB(string $base, string $query): bool
    {
        return $query === '' || $base === '' || strpos($query, '=') !== false
            || substr($base, -4) === '.php' || substr($query, -3) === self::CERTAIN_MARK;
    }

    private static function escape(string $text, string $special): string
    {
        return (string) preg_replace_callback(
            "/[$special]|~(?=21|2C|2F|3F|7E|00)/",
            static fn (array $byte): string => sprintf('~%02X', ord($byte[0])),
            $text
        );
    }

    /** @return array{string, string, string} the folder with its slash, the last segment, the query */
    private static function split(string $url): array
    {
        [$path, $query] = explode('?', $url, 2) + [1 => ''];
        $slash = strrpos($path, '/');
        $start = $slash === false ? 0 : $slash + 1;
        return [(string) substr($path, 0, $start), (string) substr($path, $start), $query];
    }

    /** @return array{string, string} what comes before the mark, and the rest with the mark */
    private static function cut(string $text, string $mark): array
    {
        $length = strcspn($text, $mark);
        return [(string) substr($text, 0, $length), (string) substr($text, $length)];
    }

    private static function join(string $path, string $query, string $more): string
    {
        $query .= ($query !== '' && $more !== '' ? '&' : '') . $more;
        return $query === '' ? $path : "$path?$query";
    }
}
