<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

use CacheAware\Headers;
use CacheAware\Tag;

/** @internal Reads from the headers of the reply that is being made whether, and how, it may be stored. */
final class Reply
{
    private const TAG_LIMIT = 4096;
    private const UNITS = ['' => 1, 's' => 1, 'm' => 60, 'h' => 3600, 'd' => 86400];
    private const NOT_STORED = '/^(?:CacheAware-[^:]*|Cache-Status|Status|Date|Age|Connection|Keep-Alive|X-Powered-By'
        . '|Transfer-Encoding|Content-(?:Length|Encoding)|Vary|ETag|Last-Modified):/i';

    /** Why the reply must not be stored, or null. */
    public static function refusal(): ?string
    {
        $policy = Headers::get('Content-Security-Policy') . Headers::get('Content-Security-Policy-Report-Only');
        $vary = preg_split('/[\s,]+/', strtolower(Headers::get('Vary')), -1, PREG_SPLIT_NO_EMPTY) ?: [];
        $reasons = [
            'status' => http_response_code() !== 200 || !preg_match('/^(?:200\b|$)/', Headers::get('Status')),
            'set-cookie' => Headers::all('Set-Cookie') || Headers::all('Set-Cookie2'),
            'private' => preg_match('/\b(?:private|no-store)\b/i', Headers::get('Cache-Control'))
                || array_diff(Headers::all('CacheAware-User'), ['shared']),
            'no-method' => self::interval() === null && !in_array(self::method(), ['N', 'A'], true),
            'vary' => array_diff($vary, ['accept-encoding', 'cookie']),
            'esi' => Headers::all('Surrogate-Control'),
            'nonce' => stripos($policy, "'nonce-") !== false,
            'encoding' => !in_array(Headers::get('Content-Encoding'), ['', 'gzip'], true),
            'sendfile' => Headers::all('X-Sendfile') || Headers::all('Location'),
            'tags' => count(self::tags()) > self::TAG_LIMIT,
        ];
        return array_key_first(array_filter($reasons));
    }

    public static function method(): string
    {
        return strtoupper(Headers::get('CacheAware-Refresh'));
    }

    /** The seconds of method T, or null. */
    public static function interval(): ?int
    {
        $timed = preg_match('/^t([1-9]\d{0,8})([smhd]?)$/D', strtolower(self::method()), $part);
        return $timed ? (int) $part[1] * self::UNITS[$part[2]] : null;
    }

    /** @return list<string> */
    public static function tags(): array
    {
        return Tag::words(preg_split('/[ \t,]+/', Headers::get('CacheAware-Tags')) ?: []);
    }

    /** @return list<string> the lines to keep, with the Content-Type that PHP would add */
    public static function headers(): array
    {
        $lines = headers_list();
        if (!Headers::all('Content-Type')) {
            $charset = ini_get('default_charset');
            $lines[] = 'Content-Type: ' . (ini_get('default_mimetype') ?: 'text/html')
                . ($charset ? "; charset=$charset" : '');
        }
        return self::stored($lines);
    }

    /**
     * @param list<string> $lines
     * @return list<string> those that belong to the page, rather than to one reply
     */
    public static function stored(array $lines): array
    {
        return array_values(preg_grep(self::NOT_STORED, $lines, PREG_GREP_INVERT) ?: []);
    }
}
