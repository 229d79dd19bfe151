<?php

declare(strict_types=1);

namespace CacheAware\Database;

use CacheAware\Address;
use CacheAware\Module;
use CacheAware\Page;
use CacheAware\Quiet;
use CacheAware\Standalone;

/** @internal What all the connections of this request have to say of its reply. */
final class Reply
{
    private const HELD_BYTES = 4 << 20;

    /** @var array<string, string> */
    private static array $tags = [];
    private static bool $refused = false;
    private static bool $begun = false;
    private static bool $held = false;

    /** Whether a cache may yet store the reply. If none may, queries are not even looked at. */
    public static function isFollowed(): bool
    {
        return !self::$refused
            && (Module::isOn() || Standalone::root() !== null)
            && in_array($_SERVER['REQUEST_METHOD'] ?? '', ['GET', 'HEAD'], true);
    }

    /** Holds the output back, so that the tags of later queries can still go into the headers. */
    public static function hold(): void
    {
        if (!self::isFollowed()) {
            return;
        }
        if (!self::$begun) {
            self::$begun = true;
            register_shutdown_function([self::class, 'declare']);
        }
        if (!self::$held && !headers_sent() && self::mayBuffer()) {
            self::$held = ob_start(static function (string $output): string {
                self::declare();
                return $output;
            }, self::HELD_BYTES);
        }
    }

    /** @param list<string> $tables */
    public static function addTables(array $tables): void
    {
        $tags = array_map([Tags::class, 'table'], $tables);
        if (array_diff($tags, self::$tags)) {
            self::$tags += array_combine($tags, $tags);
            self::declare();
        }
    }

    /** Keeps the reply out of the cache, which could not tell when it goes stale. */
    public static function refuse(string $reason): void
    {
        if (self::isFollowed()) {
            self::hold();
            self::$refused = true;
            Quiet::log(Address::requested() . " is not kept: $reason");
            self::declare();
        }
    }

    /**
     * Makes a call to the database. A page that was built on a failure is not kept.
     *
     * @return mixed its result
     */
    public static function guard(callable $call)
    {
        $result = false;
        try {
            return $result = $call();
        } finally {
            if ($result === false) {
                self::refuse('a call to the database failed');
            }
        }
    }

    /**
     * A query may also fail while its rows are fetched, which no wrapper sees. The error stays behind.
     *
     * @param \mysqli|\mysqli_stmt $handle
     */
    public static function checkError(object $handle): void
    {
        self::isFollowed() && Quiet::attempt(static function () use ($handle): bool {
            try {
                $isSound = !$handle->errno;
            } catch (\Error $error) {
                $isSound = true; // it is closed, or not yet open
            }
            return self::guard(static fn (): bool => $isSound);
        });
    }

    /** Done again as the reply leaves, since the application may have replaced the headers. */
    public static function declare(): void
    {
        Quiet::attempt(static function (): bool {
            self::$refused ? (new Page())->never() : (new Page())->tag(...array_values(self::$tags));
            return true;
        });
    }

    /**
     * A buffer of ours inside one of the application's would be the one that its ob_get_clean() ends.
     * Those that php.ini starts have a chunk size, and are no obstacle. Events must not wait at all.
     */
    private static function mayBuffer(): bool
    {
        $buffers = ob_get_status(true);
        $fromSettings = (ini_get('output_buffering') ? 1 : 0) + (ini_get('zlib.output_compression') ? 1 : 0);
        return count($buffers) <= $fromSettings
            && !in_array(0, array_column($buffers, 'chunk_size'), true)
            && stripos((string) ($_SERVER['HTTP_ACCEPT'] ?? ''), 'text/event-stream') === false;
    }
}
