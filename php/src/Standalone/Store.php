<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

use CacheAware\Address;
use CacheAware\Name;

/**
 * @internal The cache directory, kept by the library alone.
 *
 *     pages/NAME.html    the bodies, as the module lays them out
 *     leases/NAME/       see Lease; without one a page is not served
 *     records/XX/ID      its Entry, dated when it runs out; ID is the MD5 of NAME
 *     keys/KEY/ID        holds its URL; KEY is the MD5 of one of its scopes' keys
 *     shards/XX          a lock
 *     fills/             see Fill
 *     drafts/            files that are being written, folders that are being removed
 *
 * Writers lock the shard XX. Invalidations take no lock. They tell the fills first and look for pages
 * second; a writer makes its page findable first and asks its fill second. One of them sees the other.
 */
final class Store
{
    /** The last one is made last: it says that the store exists. */
    private const FOLDERS = ['pages', 'records', 'keys', 'shards', 'fills', 'drafts', 'leases'];
    private const SHARDS = 256;
    private const LOCK_ATTEMPTS = 100;
    private const LOCK_PAUSE_MICROSECONDS = 5000;
    /** How long a record outlasts its page, and after how long a fill or a draft counts as abandoned. */
    private const LINGER = 3600;

    public Files $files;
    private int $shardLimit;

    public function __construct(string $root, int $maxPages = PHP_INT_MAX)
    {
        $this->files = new Files($root);
        $this->shardLimit = intdiv(max(1, $maxPages) - 1, self::SHARDS) + 1;
    }

    /** Whether the library has ever kept pages in this root. */
    public function exists(): bool
    {
        return $this->files->isFolder('leases');
    }

    public function prepare(): void
    {
        $root = realpath($this->files->root);
        $public = realpath((string) ($_SERVER['DOCUMENT_ROOT'] ?? '') ?: '/nonexistent');
        if ($root && $public && strpos("$root/", "$public/") === 0 && !is_file("$root/.htaccess")) {
            throw new \RuntimeException("$root is open to visitors; copy rewrite-rules/pages.conf to .htaccess in it");
        }
        foreach ($this->exists() ? [] : self::FOLDERS as $name) {
            if (!$this->files->makeFolder($name)) {
                throw new \RuntimeException("cannot make {$this->files->path($name)}; let PHP's user write there");
            }
        }
    }

    /** The record under this address's name, even if the page has gone. */
    public function find(Address $address): ?Entry
    {
        return Entry::parse($this->files->read(self::record(Name::of($address))));
    }

    /** A body that is intact and may be served now, or null. */
    public function read(Entry $entry, string $encoding): ?string
    {
        $body = $entry->expires > time() ? $this->files->read($entry->file($encoding)) : null;
        $intact = $body !== null && md5($body) === ($entry->sums[$encoding] ?? null);
        return $intact && (new Lease($this->files, $entry->name()))->isGranted() ? $body : null;
    }

    /**
     * Stores a page, and sets the entry's sums and date. False if it was overtaken, or its shard is busy.
     *
     * @param array<string, string> $bodies by encoding
     * @param ?Request $request the one that it answers, if the rules are to serve it
     */
    public function save(Entry $entry, array $bodies, Fill $fill, ?Request $request): bool
    {
        $shard = dirname(self::record($entry->name()));
        return $this->locked($shard, function () use ($entry, $bodies, $fill, $request, $shard): bool {
            if ($fill->isOvertaken($entry)) {
                return false;
            }
            $saved = false;
            try {
                $saved = $this->replace($entry, $bodies, $fill, $request);
            } finally {
                if (!$saved) {
                    $this->drop($entry->name());
                }
            }
            $this->sweepShard($shard, self::record($entry->name()));
            return $saved;
        });
    }

    /**
     * Removes the pages that the scopes cover, and those being made. False if one could not be removed.
     *
     * @param list<Scope> $scopes
     */
    public function invalidate(array $scopes): bool
    {
        Fill::tellAll($this->files, $scopes);
        $done = is_writable($this->files->path('fills')) && is_readable($this->files->path('keys'));
        foreach (array_unique([...$this->namesByIndex($scopes), ...$this->namesByPrefix($scopes)]) as $name) {
            $done = $this->drop($name) && $done;
        }
        return $done;
    }

    /** Removes what has run out. Each save does so for its own shard. */
    public function sweep(): void
    {
        foreach ($this->files->names('records') as $shard) {
            $this->locked("records/$shard", function () use ($shard): bool {
                $this->sweepShard("records/$shard", '');
                return true;
            });
        }
    }

    /** @param array<string, string> $bodies */
    private function replace(Entry $entry, array $bodies, Fill $fill, ?Request $request): bool
    {
        $lease = new Lease($this->files, $entry->name());
        $entry->sums = array_map('md5', $bodies);
        if (!$lease->revoke() || !$lease->draft()) {
            return false;
        }
        $this->register($entry);
        if ($fill->isOvertaken($entry)) {
            return false;
        }
        $this->writeBodies($entry, $bodies);
        if ($request && $entry->suitsRules()) {
            $lease->extendToRules($request, $entry->expires);
        }
        return $lease->grant();
    }

    /** Apache makes the ETag from size and date, so the date moves if, and only if, the page changes. */
    private function register(Entry $entry): void
    {
        $old = $this->find($entry->address());
        $same = $old && $old->sums['identity'] === $entry->sums['identity'] && $old->headers === $entry->headers;
        $entry->modified = $same ? $old->modified : max(time(), $old ? $old->modified + 1 : 0);
        $indexFiles = self::indexFiles($entry);
        $this->removeAll(array_diff($old ? self::indexFiles($old) : [], $indexFiles));
        $this->files->write(self::record($entry->name()), $entry->format(), $entry->expires);
        foreach ($indexFiles as $file) {
            if ($this->files->read($file) !== $entry->url) {
                $this->files->write($file, $entry->url);
            }
        }
    }

    /** @param array<string, string> $bodies */
    private function writeBodies(Entry $entry, array $bodies): void
    {
        $kept = $entry->adopted ? [$entry->file('identity') . '.meta'] : [];
        foreach ($bodies as $encoding => $body) {
            $kept[] = $entry->file($encoding);
            $this->files->write($entry->file($encoding), $body, $entry->modified);
        }
        array_map([$this->files, 'remove'], array_diff(self::pageFiles($entry->name()), $kept));
    }

    private function drop(string $name): bool
    {
        $revoked = (new Lease($this->files, $name))->revoke();
        array_map([$this->files, 'remove'], self::pageFiles($name));
        $this->files->prune("pages/$name");
        return $revoked;
    }

    /**
     * @param list<Scope> $scopes
     * @return \Generator<string>
     */
    private function namesByIndex(array $scopes): \Generator
    {
        foreach ($scopes as $scope) {
            $folder = 'keys/' . md5($scope->key);
            foreach ($this->files->names($folder) as $id) {
                $address = Address::parse((string) $this->files->read("$folder/$id"));
                if ($address && $address->scheme && $scope->reaches($address)) {
                    yield Name::of($address);
                }
            }
        }
    }

    /**
     * @param list<Scope> $scopes
     * @return \Generator<string>
     */
    private function namesByPrefix(array $scopes): \Generator
    {
        $prefixes = array_filter($scopes, static fn (Scope $scope): bool => $scope->isPrefix());
        foreach ($prefixes ? $this->files->names('records') : [] as $shard) {
            foreach ($this->files->names("records/$shard") as $id) {
                $entry = Entry::parse($this->files->read("records/$shard/$id"));
                if ($entry && array_filter($prefixes, static fn (Scope $scope): bool => $scope->covers($entry))) {
                    yield $entry->name();
                }
            }
        }
    }

    /** Beyond its share of the limit, a shard loses the pages that would run out first. */
    private function sweepShard(string $shard, string $spared): void
    {
        $ends = [];
        foreach ($this->files->names($shard) as $id) {
            $ends["$shard/$id"] = (int) filemtime($this->files->path("$shard/$id"));
        }
        $excess = count($ends) - $this->shardLimit;
        unset($ends[$spared]);
        asort($ends);
        foreach ($ends as $record => $end) {
            if ($excess-- > 0 || $end < time() - self::LINGER) {
                $this->forget($record);
            }
        }
        $this->removeAbandoned();
    }

    private function forget(string $record): void
    {
        $entry = Entry::parse($this->files->read($record));
        if ($entry) {
            $this->drop($entry->name());
            $this->removeAll(self::indexFiles($entry));
        }
        $this->files->remove($record);
    }

    private function removeAbandoned(): void
    {
        foreach (['fills', 'drafts'] as $folder) {
            foreach ($this->files->names($folder) as $name) {
                $changed = filectime($this->files->path("$folder/$name"));
                if ($changed && $changed < time() - self::LINGER && !$this->files->remove("$folder/$name")) {
                    $this->files->removeFolder("$folder/$name");
                }
            }
        }
    }

    /** @param array<string> $files */
    private function removeAll(array $files): void
    {
        foreach ($files as $file) {
            $this->files->remove($file);
            $this->files->prune($file);
        }
    }

    /** @param callable(): bool $work */
    private function locked(string $shard, callable $work): bool
    {
        $path = $this->files->path('shards/' . basename($shard));
        $lock = fopen($path, 'c') ?: fopen($path, 'r'); // another user's file can still be locked
        for ($attempt = 0; $lock && $attempt < self::LOCK_ATTEMPTS; $attempt++) {
            if (flock($lock, LOCK_EX | LOCK_NB)) {
                return $work(); // the lock goes with $lock
            }
            usleep(self::LOCK_PAUSE_MICROSECONDS);
        }
        return false;
    }

    private static function record(string $name): string
    {
        return 'records/' . substr(md5($name), 0, 2) . '/' . md5($name);
    }

    /** @return list<string> */
    private static function indexFiles(Entry $entry): array
    {
        $id = md5($entry->name());
        return array_map(static fn (string $key): string => 'keys/' . md5($key) . "/$id", Scope::keysOf($entry));
    }

    /** @return list<string> */
    private static function pageFiles(string $name): array
    {
        $files = [];
        foreach (['.html', '.js'] as $extension) {
            foreach (['', '.gz', '.br', '.meta'] as $ending) {
                $files[] = "pages/$name$extension$ending";
            }
        }
        return $files;
    }
}
