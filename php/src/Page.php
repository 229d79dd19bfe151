<?php

declare(strict_types=1);

namespace CacheAware;

/**
 * What the running script tells the cache about its reply.
 *
 *     (new CacheAware\Page())->untilNotified()->tag('story-7', 'front');
 *
 * The state is in the reply's headers, so every instance speaks of the same page. Its parts may each
 * declare their own needs, and the strictest counts: never(), the shortest every(), adaptive(),
 * untilNotified(); and own() over shared().
 */
final class Page
{
    private const LONGEST_INTERVAL = 366 * 86400;
    private const FATAL_ERRORS = E_ERROR | E_PARSE | E_CORE_ERROR | E_COMPILE_ERROR | E_USER_ERROR;
    /** No method, so it keeps the page out even if the application replaces Cache-Control. */
    private const NEVER = 'never';

    private Client $client;

    /** The client carries invalidations that the reply cannot. */
    public function __construct(?Client $client = null)
    {
        $this->client = $client ?? new Client();
    }

    /** Holds the output back until the script ends, so that declarations may follow it. */
    public function buffer(): self
    {
        ob_start();
        return $this;
    }

    /** Method T: the page is rebuilt at this interval, of one second to 366 days. */
    public function every(int $seconds): self
    {
        if ($seconds < 1 || $seconds > self::LONGEST_INTERVAL) {
            throw new \InvalidArgumentException("an interval of $seconds seconds is not within 1 second to 366 days");
        }
        return $this->declareMethod("T$seconds");
    }

    /** Method N: the page is kept until a notice or an invalidation names it or one of its tags. */
    public function untilNotified(): self
    {
        return $this->declareMethod('N');
    }

    /** Method A: the cache probes the page, and learns how often it changes. */
    public function adaptive(): self
    {
        return $this->declareMethod('A');
    }

    /** No cache may store this reply, whatever else is declared before or after. */
    public function never(): self
    {
        if ($this->canDeclare()) {
            header('Cache-Control: private, no-store');
            header('CacheAware-Refresh: ' . self::NEVER);
        }
        return $this;
    }

    /** Names what the page shows. Any text will do; empty tags are left out. */
    public function tag(string ...$tags): self
    {
        $missing = array_diff(Tag::words($tags), explode(' ', implode(' ', Headers::all('CacheAware-Tags'))));
        if ($missing && $this->canDeclare()) {
            Headers::addWords('CacheAware-Tags', $missing);
        }
        return $this;
    }

    /** The page is the same for everyone, so visitors who are logged in may be given it too. */
    public function shared(): self
    {
        if ($this->canDeclare() && Module::isOn() && !Headers::all('CacheAware-User')) {
            header('CacheAware-User: shared');
        }
        return $this;
    }

    /** The page is for the holder of the login cookie alone. To be stored, it needs a method too. */
    public function own(): self
    {
        if (!$this->canDeclare()) {
            return $this;
        }
        if (!Module::isOn()) {
            $this->keepPrivate();
        } elseif (Headers::get('CacheAware-User') !== 'logout') {
            header('CacheAware-User: own');
        }
        return $this;
    }

    /**
     * Deletes this visitor's own pages. A reply that sets or clears the login cookie does so by itself.
     * False if the output has begun. Without the module there are no such pages.
     */
    public function logout(): bool
    {
        if (!Module::isOn()) {
            return true;
        }
        if (!headers_sent()) {
            header('CacheAware-User: logout');
        }
        return !headers_sent();
    }

    /** Drops the pages with these tags before the visitor has this reply, so an author sees the edit. */
    public function invalidateTags(string ...$tags): bool
    {
        if (!self::canInvalidate()) {
            return $this->client->dropTags(...$tags);
        }
        Headers::addWords('CacheAware-Invalidate', Tag::words($tags));
        return true;
    }

    /** The same for paths or full URLs of either type. A final "*" makes a prefix. */
    public function invalidateUrls(string ...$urls): bool
    {
        $here = self::canInvalidate() ? Address::requested() : null;
        $words = $others = [];
        foreach ($urls as $url) {
            $address = Address::parse($url);
            // A comma at the end of a word would be read as a separator.
            $word = $address ? (string) preg_replace('/,$/D', '%2C', Url::escapeUnsafe($address->target)) : '';
            $local = $here && $address && ($address->host() ?? $here->host()) === $here->host();
            if ($local && strlen($word) <= Headers::LINE_LIMIT) {
                $words[] = $word;
            } else {
                $others[] = $url;
            }
        }
        Headers::addWords('CacheAware-Invalidate', $words);
        return !$others || $this->client->dropUrls(...$others);
    }

    private function declareMethod(string $method): self
    {
        $earlier = Headers::get('CacheAware-Refresh');
        if ($this->canDeclare() && self::life($method) < self::life($earlier)) {
            header("CacheAware-Refresh: $method");
        }
        if ($earlier === '' && Module::isOn()) {
            register_shutdown_function(fn () => $this->dropIfCutShort());
        }
        return $this;
    }

    /** Once the headers have gone, a fatal error leaves half a page with status 200. */
    private function dropIfCutShort(): void
    {
        if (headers_sent() && (error_get_last()['type'] ?? 0) & self::FATAL_ERRORS) {
            $this->dropAsMade('it ended in a fatal error');
        }
    }

    /** Orders methods by how long they may leave a change unseen. */
    private static function life(string $method): int
    {
        if ($method === self::NEVER) {
            return 0;
        }
        if (preg_match('/^T(\d+)$/D', $method, $match)) {
            return (int) $match[1];
        }
        return self::LONGEST_INTERVAL + (['A' => 1, 'N' => 2][$method] ?? 3);
    }

    private function keepPrivate(): void
    {
        if (stripos(Headers::get('Cache-Control'), 'no-store') === false) {
            header('Cache-Control: private, no-cache');
        }
        header('Cross-Origin-Resource-Policy: same-origin');
    }

    /** A page that missed a declaration might be kept for ever, so it is dropped as it is made. */
    private function canDeclare(): bool
    {
        if (PHP_SAPI === 'cli' || !headers_sent($file, $line)) {
            return PHP_SAPI !== 'cli';
        }
        $this->dropAsMade("it was declared after output began at $file:$line; call buffer() first");
        return false;
    }

    private function dropAsMade(string $reason): void
    {
        static $dropped = false;
        $address = Address::requested();
        if ($dropped || !$address || stripos(Headers::get('Cache-Control'), 'no-store') !== false) {
            return;
        }
        $dropped = true;
        Quiet::log("$address is not kept: $reason");
        if (Module::isOn()) {
            // The visitor chose this URL, and a final "*" would drop every page that begins like it.
            $this->client->dropUrls((string) preg_replace('/\*$/D', '%2A', (string) $address));
        }
    }

    private static function canInvalidate(): bool
    {
        return Module::isOn() && !headers_sent();
    }
}
