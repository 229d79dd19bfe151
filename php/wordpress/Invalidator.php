<?php

declare(strict_types=1);

namespace CacheAware\WordPress;

use CacheAware\Client;
use CacheAware\Module;
use CacheAware\Page;

/**
 * Drops the pages with given tags: by the reply's headers while it can, so that they are gone before
 * the author has the reply, and otherwise by notices.
 */
final class Invalidator
{
    /** Past this many tags in headers, or waiting to be sent, tables are invalidated whole. */
    private const TAG_LIMIT = 1000;

    private Page $page;
    private Client $client;

    /** @var array<string, true> */
    private array $inHeaders = [];

    /** @var array<string, true> */
    private array $waiting = [];

    /** After a failure, which the library logs, a long job tries again only now and then. */
    private int $retryAt = 0;

    public function __construct(Page $page, Client $client)
    {
        $this->page = $page;
        $this->client = $client;
        register_shutdown_function(function (): void {
            $this->retryAt = 0;
        });
    }

    /**
     * May be called just before the change: the module acts on headers when they are sent, and again
     * when the reply ends.
     *
     * @param array<string> $tags
     */
    public function add(array $tags): void
    {
        $byHeader = Module::isOn() && !headers_sent();
        if ($byHeader) {
            $new = array_diff_key(self::bounded($tags, count($this->inHeaders)), $this->inHeaders);
            $this->page->invalidateTags(...array_keys($new));
            $this->inHeaders += $new;
        }
        if (!$byHeader || !self::isOnlyHost()) {
            $this->waiting += self::bounded($tags, count($this->waiting));
        }
    }

    /** Sends the notices. Every change that was added must be committed by now. */
    public function send(): void
    {
        if (!$this->waiting || time() < $this->retryAt) {
            return;
        }
        if ($this->client->dropTags(...array_keys($this->waiting))) {
            $this->waiting = [];
        } else {
            $this->retryAt = time() + 60;
        }
    }

    /**
     * @param array<string> $tags
     * @return array<string, true>
     */
    private static function bounded(array $tags, int $earlier): array
    {
        $tags = array_unique($tags);
        if ($earlier + count($tags) > self::TAG_LIMIT) {
            $tags = preg_replace('/^(db:[^:]+:).+/', '$1*', $tags);
        }
        return array_fill_keys($tags, true);
    }

    /** A reply's headers reach its own host alone. The home option is read without a statement. */
    private static function isOnlyHost(): bool
    {
        $home = defined('WP_HOME') ? constant('WP_HOME') : (wp_cache_get('alloptions', 'options')['home'] ?? '');
        $here = parse_url('//' . ($_SERVER['HTTP_HOST'] ?? ''), PHP_URL_HOST);
        return !is_multisite() && strcasecmp((string) parse_url((string) $home, PHP_URL_HOST), (string) $here) === 0;
    }
}
