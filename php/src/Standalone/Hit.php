<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

use CacheAware\Headers;

/** @internal Serves the stored pages that the rules cannot: those with headers of their own, or odd names. */
final class Hit
{
    /** Returns whether there was a page to send. */
    public static function serve(Store $store, Request $request): bool
    {
        $entry = $store->find($request->address);
        if (!$entry || $entry->url !== (string) $request->address) {
            return false;
        }
        if ($entry->route === null) {
            self::claim($store, $entry, $request);
        }
        $encoding = self::encoding(array_keys($entry->sums));
        $body = $entry->route === $request->route ? $store->read($entry, $encoding) : null;
        if ($body === null) {
            return false;
        }
        foreach ($entry->headers as $line) {
            header_remove(explode(':', $line)[0]);
        }
        foreach ($entry->headers as $line) {
            header($line, false);
        }
        header('Cache-Status: CacheAware; hit; ttl=' . ($entry->expires - time()) . '; detail=php');
        echo self::reply($entry, $encoding, $body);
        return true;
    }

    /**
     * The best of these encodings that the client takes.
     *
     * @param list<string> $stored
     */
    public static function encoding(array $stored): string
    {
        $accepted = (string) ($_SERVER['HTTP_ACCEPT_ENCODING'] ?? '');
        $untouched = !array_intersect(ob_list_handlers(), ['ob_gzhandler', 'zlib output compression']);
        foreach (array_intersect(['br', 'gzip'], $untouched ? $stored : []) as $encoding) {
            if (preg_match("/(?:^|,)\\s*$encoding\\s*(?:,|$|;\\s*q=(?:1|0\\.0*[1-9]))/i", $accepted)) {
                return $encoding;
            }
        }
        return 'identity';
    }

    /** Sets the validators that Apache gives the same file, and returns the body, or nothing for a 304. */
    public static function reply(Entry $entry, string $encoding, string $body): string
    {
        $etag = sprintf('"%x-%x"', strlen($body), $entry->modified * 1000000);
        header("ETag: $etag");
        header('Last-Modified: ' . gmdate('D, d M Y H:i:s \G\M\T', min($entry->modified, time())));
        header('Vary: Accept-Encoding, Cookie');
        header_remove('Content-Length');
        header_remove('Content-Encoding');
        if (!Headers::all('Cache-Control') && !Headers::all('Expires')) {
            header('Cache-Control: no-cache');
        }
        if (strpos((string) ($_SERVER['HTTP_IF_NONE_MATCH'] ?? ''), $etag) !== false) {
            http_response_code(304);
            return '';
        }
        if ($encoding !== 'identity') {
            header("Content-Encoding: $encoding");
        }
        return $body;
    }

    /** The first request for a page that the module stored gives it a route, and so to the rules. */
    private static function claim(Store $store, Entry $entry, Request $request): void
    {
        $fill = Fill::begin($store->files);
        try {
            $bodies = [];
            foreach (array_keys($entry->sums) as $encoding) {
                $bodies[$encoding] = $store->read($entry, $encoding);
            }
            if ($request->mayFill && !in_array(null, $bodies, true)) {
                $entry->route = $request->route;
                $store->save($entry, $bodies, $fill, $request);
            }
        } finally {
            $fill->end();
        }
    }
}
