<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

use CacheAware\Address;
use CacheAware\Tag;
use CacheAware\Url;

/**
 * @internal What an invalidation covers: a URL, a prefix or a tag, on one host or on all.
 *
 * As in lib/core/scope.c, a scope ignores scheme, port, escapes, dot segments, doubled slashes,
 * parameter order and campaign parameters, so that it reaches every spelling of a URL.
 */
final class Scope
{
    private const EVERY_HOST = '*';
    private const TAG = 't';
    private const URL = 'u';
    private const PREFIX = 'p';

    private string $host;
    /** The kind's letter, and the text. */
    public string $key;

    private function __construct(string $host, string $key)
    {
        $this->host = $host;
        $this->key = $key;
    }

    /** @return list<self> one for each reading of a notice's ID; none if it is not valid */
    public static function ofId(string $id): array
    {
        if (substr($id, 0, 1) === '@') {
            return [new self(self::EVERY_HOST, self::TAG . Tag::encode(substr($id, 1)))];
        }
        $address = Address::parse($id);
        if (!$address) {
            return [];
        }
        $keys = substr($address->target, -1) === '*'
            ? self::prefixKeys(substr($address->target, 0, -1))
            : [self::urlKey($address->target), self::urlKey(Url::typeA($address->target) ?? $address->target)];
        $host = $address->host() ?? self::EVERY_HOST;
        return array_map(static fn (string $key): self => new self($host, $key), array_values(array_unique($keys)));
    }

    /** @return list<string> the keys of the tag and URL scopes that cover a page */
    public static function keysOf(Entry $entry): array
    {
        $tags = array_map(static fn (string $tag): string => self::TAG . $tag, $entry->tags);
        return [self::urlKey($entry->address()->target), ...$tags];
    }

    public static function fromLine(string $line): self
    {
        [$host, $key] = explode(' ', $line, 2) + [1 => ''];
        return new self($host, rawurldecode($key));
    }

    public function toLine(): string
    {
        return "$this->host " . rawurlencode($this->key);
    }

    public function isPrefix(): bool
    {
        return substr($this->key, 0, 1) === self::PREFIX;
    }

    public function covers(Entry $entry): bool
    {
        $address = $entry->address();
        if (!$this->reaches($address)) {
            return false;
        }
        if ($this->isPrefix()) {
            return strpos(self::PREFIX . self::loosePath($address->target, true), $this->key) === 0;
        }
        return in_array($this->key, self::keysOf($entry), true);
    }

    public function reaches(Address $address): bool
    {
        return $this->host === self::EVERY_HOST || $this->host === $address->host();
    }

    private static function urlKey(string $target): string
    {
        [$path, $query] = explode('?', Campaign::strip($target), 2) + [1 => ''];
        $parameters = array_unique(array_diff(explode('&', urldecode($query)), ['']));
        sort($parameters, SORT_STRING);
        return self::URL . self::resolve(rawurldecode($path), true) . '?' . implode('&', $parameters);
    }

    /** @return list<string> */
    private static function prefixKeys(string $prefix): array
    {
        $readings = [$prefix];
        if (strpos($prefix, '?') === false && preg_match('~^(.*/[^/!]*)!([^/]*)$~sD', $prefix, $part)) {
            $readings[] = preg_replace('/~[^\/]*$/D', '', "$part[1]?$part[2]"); // short of any Type-B escape
        }
        return array_map(
            static fn (string $text): string =>
                self::PREFIX . self::loosePath((string) preg_replace('/%[0-9a-f]?$/iD', '', $text), false),
            $readings
        );
    }

    private static function loosePath(string $target, bool $whole): string
    {
        $parts = explode('?', $target, 2);
        $whole = $whole || isset($parts[1]);
        return self::resolve(rawurldecode($parts[0]), $whole) . ($whole ? '?' . urldecode($parts[1] ?? '') : '');
    }

    /** The last segment of a prefix is unfinished, and stays as it is. */
    private static function resolve(string $path, bool $whole): string
    {
        $segments = explode('/', $path);
        $last = $whole && in_array(end($segments), ['.', '..'], true) ? '' : array_pop($segments);
        $kept = [];
        foreach ($segments as $segment) {
            if ($segment === '..') {
                array_pop($kept);
            } elseif ($segment !== '' && $segment !== '.') {
                $kept[] = $segment;
            }
        }
        return '/' . implode('/', [...$kept, $last]);
    }
}
