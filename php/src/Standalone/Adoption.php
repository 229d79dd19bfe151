<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

use CacheAware\Address;
use CacheAware\Tag;

/** @internal Takes over the pages that the module stored, as far as they can be served without it. */
final class Adoption
{
    private const FIRST_LINE = "CacheAware-Page 1\n";
    /** The keys of lib/core/meta.c that do not stand in the way. Any other does, such as vary, user or source. */
    private const HARMLESS = [
        'scheme', 'authority', 'target', 'listener', 'server', 'route', 'status', 'status-line', 'content-type',
        'header', 'error-header', 'final-header', 'cache-control', 'extra-vary', 'etag', 'last-modified', 'md5',
        'size', 'checksum', 'gzip-size', 'gzip-checksum', 'brotli-size', 'brotli-checksum', 'compressible', 'tag',
        'method', 'seconds', 'pinned', 'stale-while-revalidate', 'stale-if-error', 'must-revalidate', 'born',
        'noticed', 'rendered', 'checked', 'modified', 'history', 'cost', 'audience',
    ];
    private const CHECKSUMS = ['br' => 'brotli-checksum', 'gzip' => 'gzip-checksum', 'identity' => 'checksum'];

    /** @return array{int, int} how many pages were taken over, and how many were not */
    public static function run(Store $store, int $maxAge): array
    {
        if (preg_grep('/^[^.]/', $store->files->names('spool'))) {
            throw new \RuntimeException("notices wait in {$store->files->path('spool')}; let cachemgrd apply them");
        }
        $store->prepare();
        $counts = [0, 0];
        $fill = Fill::begin($store->files);
        try {
            foreach (self::metaFiles($store->files, 'pages') as $file) {
                $counts[self::adopt($store, $file, $fill, $maxAge) ? 0 : 1]++;
            }
        } finally {
            $fill->end();
        }
        return $counts;
    }

    /** @return \Generator<string> */
    private static function metaFiles(Files $files, string $folder): \Generator
    {
        foreach ($files->names($folder) as $name) {
            if (preg_match('/!.*\.(?:html|js)\.meta$/sD', $name)) {
                yield "$folder/$name";
            } elseif ($files->isFolder("$folder/$name") && !is_link($files->path("$folder/$name"))) {
                yield from self::metaFiles($files, "$folder/$name");
            }
        }
    }

    private static function adopt(Store $store, string $file, Fill $fill, int $maxAge): bool
    {
        $meta = self::parse((string) $store->files->read($file));
        $entry = $meta && !array_diff(array_keys($meta), self::HARMLESS) ? self::describe($meta, $maxAge) : null;
        if (!$entry || $entry->expires <= time()) {
            return false;
        }
        $entry->extension = substr($file, -8) === '.js.meta' ? '.js' : '.html';
        $bodies = [];
        foreach (self::CHECKSUMS as $encoding => $key) {
            $body = $store->files->read($entry->file($encoding));
            if ($body !== null && (string) crc32($body) === ($meta[$key][0] ?? '')) {
                $bodies[$encoding] = $body;
            }
        }
        // Variants and users' own pages lie elsewhere than their URL's name says.
        return $file === $entry->file('identity') . '.meta'
            && isset($bodies['identity']) && !preg_match('/<esi:|<!--esi/i', $bodies['identity'])
            && $store->save($entry, $bodies, $fill, null);
    }

    /** @param array<string, list<string>> $meta */
    private static function describe(array $meta, int $maxAge): ?Entry
    {
        $field = static fn (string $key): string => $meta[$key][0] ?? '';
        $address = Address::parse("{$field('scheme')}://{$field('authority')}{$field('target')}");
        if (!$address || $field('status') !== '200' || $field('content-type') === '') {
            return null;
        }
        $lines = array_merge($meta['header'] ?? [], $meta['error-header'] ?? []);
        $others = preg_grep('/^Content-Type:/i', $lines, PREG_GREP_INVERT) ?: [];
        $entry = new Entry();
        $entry->url = (string) $address;
        $entry->adopted = true;
        $entry->tags = Tag::words($meta['tag'] ?? []);
        $entry->headers = Reply::stored([...array_values($others), "Content-Type: {$field('content-type')}"]);
        $entry->expires = intdiv((int) $field('rendered'), 1000000) + $maxAge;
        if ($field('method') !== 'N') {
            $entry->expires = min($entry->expires, intdiv((int) $field('checked'), 1000000) + (int) $field('seconds'));
        }
        return preg_grep('/^(?:Content-Encoding|Surrogate-Control):/i', $lines) ? null : $entry;
    }

    /** @return array<string, list<string>> the values by key; empty if the file is damaged */
    private static function parse(string $text): array
    {
        $end = (int) strrpos($text, 'crc ');
        $content = substr($text, 0, $end);
        if (strpos($text, self::FIRST_LINE) !== 0 || substr($text, $end) !== sprintf("crc %08x\n", crc32($content))) {
            return [];
        }
        $meta = [];
        foreach (array_slice(explode("\n", $content), 1, -1) as $line) {
            [$key, $value] = explode(' ', $line, 2) + [1 => ''];
            $meta[$key][] = strtr($value, ['\n' => "\n", '\\\\' => '\\']);
        }
        return $meta;
    }
}
