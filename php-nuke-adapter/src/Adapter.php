<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

use CacheAware\Headers;
use CacheAware\Module;

/** Follows one run of PHP-Nuke, from the moment it has a database to the end of the script. */
final class Adapter
{
    private const FATAL_ERRORS = E_ERROR | E_PARSE | E_CORE_ERROR | E_COMPILE_ERROR | E_USER_ERROR;
    /** Every reply says this until it proves whole and fit to keep. */
    private const UNPROVEN = 'private, no-cache';

    private static ?self $running = null;

    private Settings $settings;
    private Request $request;
    private Changes $changes;
    private Database $database;
    private Schedule $schedule;
    private ?Recorder $recorder = null;
    private bool $inQuery = false;
    /** Whether the run was a command, such as a vote, and so must not be repeated. */
    private bool $acted = false;
    private bool $queryFailed = false;
    /** @var list<string> statements that would have added this run to the site's statistics */
    private array $withheld = [];

    private function __construct(string $folder)
    {
        $this->settings = new Settings($folder);
        $this->request = new Request($this->settings);
        $this->changes = new Changes($this->settings);
        if (Module::isOn() && !headers_sent()) {
            header('Cache-Control: ' . self::UNPROVEN);
            header_register_callback(fn () => $this->changes->invalidateInReply($this->request));
            $this->recorder = $this->request->isRecorded() ? new Recorder($this->settings) : null;
        }
        register_shutdown_function(fn () => $this->finish());
    }

    /** Starts the adapter, unless it is running, and puts it before the global $db. */
    public static function attach(string $folder): void
    {
        $real = $GLOBALS['db'] ?? null;
        if (is_object($real) && !$real instanceof Database) {
            $adapter = self::$running ??= new self($folder);
            $GLOBALS['db'] = $adapter->database = new Database($real, $adapter);
            $adapter->schedule = new Schedule($adapter->database);
        }
    }

    /** Whether the plain function sql_query() should hand its query to plainQuery(). */
    public static function wantsPlainQuery(): bool
    {
        return self::$running && !self::$running->inQuery;
    }

    /**
     * @param mixed $sql
     * @param mixed ...$more
     * @return mixed
     */
    public static function plainQuery($sql, ...$more)
    {
        return self::$running->query((string) $sql, static fn () => \sql_query($sql, ...$more), false);
    }

    /**
     * Runs a query of PHP-Nuke's, unless it would record a visit that is none.
     *
     * @param bool $throughDb false if it takes another connection, of which $db can tell nothing
     * @return mixed its result
     */
    public function query(string $sql, callable $run, bool $throughDb = true)
    {
        if ($this->inQuery) {
            return $run();
        }
        $statement = new Statement($sql);
        if ($statement->table() === 'antiflood' && $this->request->isAuxiliary()) {
            // The flood guard neither notes this run nor finds any earlier ones.
            return $statement->isWrite() ?: $this->run(fn () => $this->database->sql_query('SELECT 1 LIMIT 0'));
        }
        if (!$this->recorder && !$statement->isWrite()) {
            return $this->run($run);
        }
        $stack = new Stack($this->settings->folder);
        if (!$statement->isWrite()) {
            return $this->read($statement, $stack, $run);
        }
        if ($statement->recordsVisit()) {
            return $this->withholds($statement, $stack, $sql) ?: $this->run($run);
        }
        return $this->write($statement, $stack, $run, $throughDb);
    }

    /** @return mixed */
    private function run(callable $run)
    {
        $this->inQuery = true;
        try {
            return $run();
        } finally {
            $this->inQuery = false;
        }
    }

    /** @return mixed */
    private function read(Statement $statement, Stack $stack, callable $run)
    {
        $segment = $this->recorder->segmentAt($stack);
        // index.php reads the referrers only to trim them.
        if ($stack->isRecordingVisit() || ($statement->table() === 'referer' && $segment->part === Segment::SHELL)) {
            return $this->run($run);
        }
        $segment->reads[] = $statement;
        if ($statement->table() === 'autonews') {
            $this->schedule->awaitTurn();
        }
        $result = $this->run($run);
        if (!$result && $statement->tables && !$this->database->isStandingMistake()) {
            $this->queryFailed = true;
        }
        return $result;
    }

    /** @return mixed */
    private function write(Statement $statement, Stack $stack, callable $run, bool $throughDb)
    {
        $this->acted = $this->acted || !$stack->isHousekeeping();
        $result = $this->run($run);
        $isIdle = $throughDb && in_array($statement->verb, ['update', 'delete'], true)
            && $this->database->changedNothing();
        if ($result && !$isIdle) {
            $this->changes->add($statement, $throughDb ? $this->database->newRow() : null, $stack->isHousekeeping());
        }
        return $result;
    }

    /** Whether a write that records a visit is left to a beacon, or left out. */
    private function withholds(Statement $statement, Stack $stack, string $sql): bool
    {
        if (!$this->recorder || $statement->table() === 'antiflood') {
            return $this->request->isFromCache();
        }
        if ($view = $statement->countedView()) {
            $this->recorder->segmentAt($stack)->views[] = $view;
            return true;
        }
        if ($this->isVisit() && !($this->settings->countVisits && $stack->isRecordingVisit())) {
            return false;
        }
        $this->withheld[] = $sql;
        return true;
    }

    private function isVisit(): bool
    {
        return $this->request->part === '' && !$this->request->isRegeneration();
    }

    private function finish(): void
    {
        $crashed = (bool) ((error_get_last()['type'] ?? 0) & self::FATAL_ERRORS);
        // An empty reply's headers go so late that their callback could not load a class.
        $this->changes->invalidateInReply($this->request);
        $this->changes->notify();
        if (!$this->recorder) {
            return;
        }
        $this->schedule->endTurn();
        $html = $this->recorder->stop();
        if ($crashed || ($this->queryFailed && $this->request->isRegeneration())) {
            self::setStatus($crashed ? 500 : 503); // the cache keeps the last good copy
        }
        $isWhole = $html !== null && in_array(http_response_code(), [200, false], true)
            && preg_match('~</(?:html|rss)>\s*$~iD', $html);
        $lifetime = new Lifetime($this->settings, $this->schedule);
        $reply = new Reply($this->settings, $this->request, $this->recorder, $lifetime);
        if ($this->request->part !== '') {
            $this->finishFragment($reply, $isWhole ? $this->recorder->find($this->request->part) : null);
        } elseif ($isWhole && $this->isStorable()) {
            $reply->sendShell();
        } elseif ($this->isVisit()) {
            $this->countViews();
        }
    }

    private function finishFragment(Reply $reply, ?Segment $segment): void
    {
        if ($segment) {
            $reply->sendFragment($segment, $this->isStorable());
        } elseif (in_array(http_response_code(), [200, false], true)) {
            self::setStatus(503);
        }
    }

    private function isStorable(): bool
    {
        $isPage = in_array($this->request->script, [Request::ENDPOINT, 'backend.php'], true)
            || in_array($this->recorder->module, $this->settings->modules, true);
        return $isPage && !$this->acted && !$this->queryFailed && $this->request->isOrdinary()
            && !Reply::setsCookie() && Headers::get('Cache-Control') === self::UNPROVEN
            && (!$this->request->hasLogin() || \is_user($GLOBALS['user'] ?? ''));
    }

    /** The page goes out as PHP-Nuke made it, without beacons. */
    private function countViews(): void
    {
        $views = array_merge(...array_column($this->recorder->segments(), 'views'));
        foreach ([...$this->withheld, ...array_map(static fn (View $view): string => $view->sql(), $views)] as $sql) {
            $this->database->runOwn($sql);
        }
    }

    private static function setStatus(int $status): void
    {
        if (!headers_sent()) {
            http_response_code($status);
        }
    }
}
