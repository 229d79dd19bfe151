<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

/**
 * PHP-Nuke has no clock: a page view publishes the stories and expires the messages that are due.
 * A cached part is therefore timed to be rebuilt at that moment, and the rebuilding does the work.
 */
final class Schedule
{
    private const BROADCAST_SECONDS = 600;
    private const LOCK_SECONDS = 5;

    private Database $database;
    private string $lock = '';

    public function __construct(Database $database)
    {
        $this->database = $database;
    }

    /** @return list<int> the times at which a reader of this table has something to do */
    public function deadlines(string $table): array
    {
        $deadlines = [];
        if (in_array($table, ['autonews', 'blocks', 'message', 'public_messages'], true)) {
            $columns = $table === 'autonews' ? 'time' : '*';
            foreach ($this->database->runOwn("SELECT $columns FROM " . Schema::fullName($table)) as $row) {
                array_push($deadlines, ...array_filter(($row['active'] ?? 1) ? self::timesOf($table, $row) : []));
            }
        }
        return $deadlines;
    }

    /** Several parts fall due together, and each would publish the story. They take turns instead. */
    public function awaitTurn(): void
    {
        if ($this->lock === '' && min([PHP_INT_MAX, ...$this->deadlines('autonews')]) <= time() + 1) {
            $this->lock = 'cacheaware-' . md5(($GLOBALS['dbname'] ?? '') . Schema::fullName('autonews'));
            $this->database->runOwn("SELECT GET_LOCK('$this->lock', " . self::LOCK_SECONDS . ')');
        }
    }

    public function endTurn(): void
    {
        if ($this->lock !== '') {
            $this->database->runOwn("SELECT RELEASE_LOCK('$this->lock')");
        }
    }

    /**
     * @param array<mixed> $row
     * @return list<int> with 0 for never
     */
    private static function timesOf(string $table, array $row): array
    {
        $expiry = (int) ($row['expire'] ?? 0);
        switch ($table) {
            case 'autonews':
                return [intdiv((int) strtotime((string) $row['time']), 60) * 60];
            case 'blocks':
                return [$expiry, empty($row['url']) ? 0 : (int) $row['time'] + (int) $row['refresh'] + 1];
            case 'message':
                return [$expiry ? (int) $row['date'] + $expiry + 1 : 0];
            default:
                return [(int) $row['date'] + self::BROADCAST_SECONDS];
        }
    }
}
