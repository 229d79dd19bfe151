<?php

declare(strict_types=1);

namespace CacheAware;

use CacheAware\Standalone\Scope;
use CacheAware\Standalone\Store;

/**
 * Sends notices to the cache, from a page, a cron job or anywhere else.
 *
 * No method waits, throws or prints. Each returns false if a notice could not be handed over, and
 * says why in PHP's error log.
 */
final class Client
{
    public const USUAL_ROOT = '/var/cache/cacheaware';

    private const NOTICE_LIMIT = 8192;

    private string $root;

    /**
     * Without a root: the one that serves this request, else $CACHEAWARE_CLIENT_ROOT, else the usual one.
     * The variable is not the module's CACHEAWARE_ROOT, whose presence says that the module is on.
     */
    public function __construct(?string $root = null)
    {
        $this->root = $root ?? Module::root() ?? Standalone::root()
            ?? (getenv('CACHEAWARE_CLIENT_ROOT') ?: self::USUAL_ROOT);
    }

    public function root(): string
    {
        return $this->root;
    }

    /** Sends "ID:ACTION", such as "calculate.php!v1=2.html:T1800" or "@story-7:N". */
    public function notify(string $notice): bool
    {
        return $this->notifyAll([$notice]);
    }

    /**
     * Sends many notices at less cost than one by one. A bad one does not hold up the rest.
     *
     * @param iterable<string> $notices
     */
    public function notifyAll(iterable $notices): bool
    {
        return Quiet::attempt(function () use ($notices): bool {
            $lines = [];
            foreach ($notices as $notice) {
                $lines[] = self::line((string) $notice);
            }
            $good = array_values(array_filter($lines, 'is_string'));
            return $this->deliver($good) && count($good) === count($lines);
        });
    }

    /** Has the pages with these tags rebuilt. Their old copies are served meanwhile. */
    public function refreshTags(string ...$tags): bool
    {
        return $this->notifyAll(self::aboutTags($tags, 'N'));
    }

    /** Has these pages rebuilt: paths or full URLs of either type. A final "*" makes a prefix. */
    public function refreshUrls(string ...$urls): bool
    {
        return $this->notifyAll(self::aboutUrls($urls, 'N'));
    }

    /** Like refreshTags(), but the old copies are not served again. */
    public function dropTags(string ...$tags): bool
    {
        return $this->notifyAll(self::aboutTags($tags, 'D'));
    }

    /** Like refreshUrls(), but the old copies are not served again. */
    public function dropUrls(string ...$urls): bool
    {
        return $this->notifyAll(self::aboutUrls($urls, 'D'));
    }

    /** @param list<string> $notices */
    private function deliver(array $notices): bool
    {
        $store = new Store($this->root);
        if (!$store->exists()) {
            return $this->tellDaemon($notices);
        }
        $applied = $this->apply($store, $notices);
        return is_file("$this->root/queue") ? $this->tellDaemon($notices) && $applied : $applied;
    }

    /**
     * Without a daemon nothing rebuilds a page, so N removes it like D.
     *
     * @param list<string> $notices
     */
    private function apply(Store $store, array $notices): bool
    {
        $scopes = [];
        $understood = true;
        foreach ($notices as $notice) {
            $found = preg_match('/^(.*?) *: *[ND]$/iD', $notice, $part) ? Scope::ofId($part[1]) : [];
            array_push($scopes, ...$found);
            if (!$found && !is_file("$this->root/queue")) {
                $understood = false;
                Quiet::log("the notice $notice has no effect: the rewrite rules take N or D for a URL or a tag");
            }
        }
        if ($scopes && !$store->invalidate($scopes)) {
            Quiet::log("pages in $this->root could not be removed; let PHP's user write there");
            return false;
        }
        return $understood;
    }

    /** @param list<string> $notices */
    private function tellDaemon(array $notices): bool
    {
        $left = Queue::send($this->root, $notices);
        if ($left && !Spool::send($this->root, $left)) {
            throw new \RuntimeException(
                "the notice $left[0] was not sent: cannot write in $this->root/spool; "
                . "check the cache root, and that PHP's user is in its group"
            );
        }
        return true;
    }

    /** The notice as one line that queue and spool read alike, or null if it cannot be one. */
    private static function line(string $notice): ?string
    {
        $line = strtr(trim($notice), ["\xc2\xa0" => '%C2%A0', "\xef\xbb\xbf" => '%EF%BB%BF']);
        if (strlen($line) <= self::NOTICE_LIMIT && preg_match('/^[^\x00-\x1f\x7f]+:[^\x00-\x1f\x7f:]+$/D', $line)) {
            return $line;
        }
        Quiet::log('the notice "' . substr($notice, 0, 200) . '" was not sent: write ID:ACTION in one line of 8 KiB');
        return null;
    }

    /**
     * @param array<string> $tags
     * @return array<string>
     */
    private static function aboutTags(array $tags, string $action): array
    {
        return array_map(static fn (string $tag): string => "@$tag:$action", Tag::words($tags));
    }

    /**
     * @param array<string> $urls
     * @return array<string>
     */
    private static function aboutUrls(array $urls, string $action): array
    {
        return array_map(
            static fn (string $url): string => Url::escapeUnsafe((string) (Address::parse($url) ?? $url)) . ":$action",
            $urls
        );
    }
}
