<?php

declare(strict_types=1);

namespace CacheAware;

/** A page's place: scheme, authority and target. The first two are null for a page of every host. */
final class Address
{
    public ?string $scheme;
    /** The host in lower case, and the port unless it is the scheme's own. */
    public ?string $authority;
    /** The path and query, as sent. */
    public string $target;

    private function __construct(?string $scheme, ?string $authority, string $target)
    {
        $this->scheme = $scheme;
        $this->authority = $authority;
        $this->target = $target;
    }

    /** Reads a full http or https URL, or a path. Null if the scheme, host or port is not valid. */
    public static function parse(string $url): ?self
    {
        $url = explode('#', $url, 2)[0];
        if (!preg_match('~^([^:/?!]*)://(?:[^/?]*@)?([^/?]*)(.*)$~sD', $url, $part)) {
            return new self(null, null, self::rooted($url));
        }
        $scheme = strtolower($part[1]);
        $usualPort = ['http' => 80, 'https' => 443][$scheme] ?? null;
        $authority = $usualPort ? self::canonicalAuthority(strtolower($part[2]), $usualPort) : null;
        return $authority === null ? null : new self($scheme, $authority, self::rooted($part[3]));
    }

    /** What the current request asks for. Null on the command line. */
    public static function requested(): ?self
    {
        $host = (string) ($_SERVER['HTTP_HOST'] ?? '');
        $target = (string) ($_SERVER['REQUEST_URI'] ?? '');
        if (strpbrk($host, '/?#@') !== false || substr($target, 0, 1) !== '/') {
            return null;
        }
        return self::parse(($_SERVER['REQUEST_SCHEME'] ?? 'http') . "://$host$target");
    }

    public function withTarget(string $target): self
    {
        return new self($this->scheme, $this->authority, $target);
    }

    /** The authority without its port. */
    public function host(): ?string
    {
        return $this->authority === null ? null : preg_replace('/:\d+$/D', '', $this->authority);
    }

    public function __toString(): string
    {
        return $this->scheme === null ? $this->target : "$this->scheme://$this->authority$this->target";
    }

    private static function rooted(string $target): string
    {
        return substr($target, 0, 1) === '/' ? $target : "/$target";
    }

    private static function canonicalAuthority(string $text, int $usualPort): ?string
    {
        if (!preg_match('/^(?|(\[[0-9a-f:.]*\])|([a-z0-9._-]*[a-z0-9_-])\.?)(?::(\d*))?$/D', $text, $part)) {
            return null;
        }
        $port = ($part[2] ?? '') === '' ? $usualPort : (int) $part[2];
        if ($port < 1 || $port > 65535) {
            return null;
        }
        return $port === $usualPort ? $part[1] : "$part[1]:$port";
    }
}
