<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

use CacheAware\Client;
use CacheAware\Headers;
use CacheAware\Module;
use CacheAware\Page;
use CacheAware\Url;

/** What this run has written, to be told to the cache when it ends. */
final class Changes
{
    private Client $client;
    /** @var array<string, true> */
    private array $refreshed = [];
    /** @var array<string, true> */
    private array $dropped = [];
    /** Whether a visitor has changed something that the reply's headers do not tell of yet. */
    private bool $deliberate = false;

    public function __construct(Settings $settings)
    {
        $this->client = new Client($settings->root);
    }

    /** What somebody deleted or closed is dropped. All else is rebuilt while the old copy is served. */
    public function add(Statement $statement, ?int $newRow, bool $housekeeping): void
    {
        $tags = array_fill_keys($statement->tagsWritten($newRow), true);
        $withdraws = $statement->verb === 'delete' || array_intersect($statement->tables, Schema::ACCESS_TABLES);
        if ($withdraws && !$housekeeping) {
            $this->dropped += $tags;
        } else {
            $this->refreshed += $tags;
        }
        $this->deliberate = $this->deliberate || !$housekeeping;
    }

    /**
     * For the moment before the headers go. Notices take a little time, but headers act before the
     * visitor has the reply: so whoever comments or votes finds it on the page that they are sent to.
     */
    public function invalidateInReply(Request $request): void
    {
        if (!$this->deliberate || !Module::isOn() || headers_sent()) {
            return;
        }
        $this->deliberate = false;
        $page = new Page($this->client);
        $page->invalidateTags(...array_keys($this->dropped));
        if (preg_match('/^(?:index|modules)\.php[^#*]*/', Headers::get('Location'), $match)) {
            $url = $request->base . (Url::typeA($match[0]) ?? $match[0]);
            $page->invalidateUrls($url, Request::withPart($url, Segment::MODULE));
        }
    }

    public function notify(): void
    {
        if (($this->dropped || $this->refreshed) && is_dir($this->client->root())) {
            $this->client->dropTags(...array_keys($this->dropped));
            $this->client->refreshTags(...array_keys(array_diff_key($this->refreshed, $this->dropped)));
        }
    }
}
