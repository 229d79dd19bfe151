<?php

// No strict_types: PHP must convert the application's arguments as it would for mysqli itself.

// phpcs:disable PSR1.Methods.CamelCapsMethodName -- the names are mysqli's

namespace CacheAware\Database;

use CacheAware\Quiet;

/**
 * A mysqli that tags the page with the tables it reads.
 *
 * PHP's mysqli_query($db) and its like go round a subclass. But the driver counts the commands that it
 * sends, so each method that sends one notes the count, and any rise in between keeps the page out of
 * the cache.
 *
 * Parameters have no types where PHP 7.4's mysqli has none, and unions cannot be written there.
 */
class Mysqli extends \mysqli
{
    use ExecuteQuery;

    private ?Tracer $tracer = null;
    /** @var ?array{int, int} queries and changes of database so far; null while not connected */
    private ?array $commands = null;

    public function __construct(
        ?string $hostname = null,
        ?string $username = null,
        #[\SensitiveParameter]
        ?string $password = null,
        ?string $database = null,
        ?int $port = null,
        ?string $socket = null
    ) {
        $arguments = func_get_args();
        if (!$arguments) {
            parent::__construct();
            return;
        }
        $this->runConnecting(function () use ($arguments): bool {
            parent::__construct(...$arguments);
            return !\mysqli_connect_errno();
        });
    }

    public function __destruct()
    {
        $this->checkCommands();
    }

    /**
     * @param ?string $hostname
     * @param ?string $username
     * @param ?string $password
     * @param ?string $database
     * @param ?int $port
     * @param ?string $socket
     * @return ?bool
     */
    #[\ReturnTypeWillChange]
    public function connect(
        $hostname = null,
        $username = null,
        #[\SensitiveParameter]
        $password = null,
        $database = null,
        $port = null,
        $socket = null
    ) {
        $arguments = func_get_args();
        return $this->runConnecting(fn () => parent::connect(...$arguments));
    }

    /**
     * @param ?string $hostname
     * @param ?string $username
     * @param ?string $password
     * @param ?string $database
     * @param ?int $port
     * @param ?string $socket
     * @param int $flags
     */
    public function real_connect(
        $hostname = null,
        $username = null,
        #[\SensitiveParameter]
        $password = null,
        $database = null,
        $port = null,
        $socket = null,
        $flags = 0
    ): bool {
        $arguments = func_get_args();
        return $this->runConnecting(fn () => parent::real_connect(...$arguments));
    }

    /**
     * @param string $username
     * @param string $password
     * @param ?string $database
     */
    public function change_user(
        $username,
        #[\SensitiveParameter]
        $password,
        $database
    ): bool {
        $this->tracer = null;
        return $this->runCounted(fn () => parent::change_user($username, $password, $database));
    }

    /** @param string $database */
    public function select_db($database): bool
    {
        $this->tracer = null;
        return $this->runCounted(fn () => parent::select_db($database));
    }

    /** @return true */
    #[\ReturnTypeWillChange]
    public function close()
    {
        $this->checkCommands();
        $this->commands = null;
        return parent::close();
    }

    /**
     * @param string $query
     * @param int $result_mode
     * @return \mysqli_result|bool
     */
    #[\ReturnTypeWillChange]
    public function query($query, $result_mode = MYSQLI_STORE_RESULT)
    {
        return $this->runTraced($query, fn () => parent::query($query, $result_mode));
    }

    /** @param string $query */
    public function real_query($query): bool
    {
        return $this->runTraced($query, fn () => parent::real_query($query));
    }

    /** @param string $query */
    public function multi_query($query): bool
    {
        return $this->runTraced($query, fn () => parent::multi_query($query));
    }

    /**
     * @param string $query
     * @return MysqliStatement|\mysqli_stmt|false
     */
    #[\ReturnTypeWillChange]
    public function prepare($query)
    {
        $statement = null;
        Quiet::attempt(function () use ($query, &$statement): bool {
            try {
                $made = new MysqliStatement($this);
                $statement = $made->prepare($query) ? $made : null;
            } catch (\Throwable $error) {
                // mysqli reports the failure below, in its own way and place.
            }
            return true;
        });
        return $statement ?? $this->runTraced($query, fn () => parent::prepare($query));
    }

    public function stmt_init(): MysqliStatement
    {
        return new MysqliStatement($this);
    }

    public function next_result(): bool
    {
        Reply::checkError($this);
        return parent::more_results() ? Reply::guard(fn () => parent::next_result()) : parent::next_result();
    }

    /** @return \mysqli_result|bool */
    #[\ReturnTypeWillChange]
    public function reap_async_query()
    {
        return Reply::guard(fn () => parent::reap_async_query());
    }

    /** @param string $charset */
    public function set_charset($charset): bool
    {
        return $this->runCounted(fn () => parent::set_charset($charset));
    }

    /** @param bool $enable */
    public function autocommit($enable): bool
    {
        return $this->runCounted(fn () => parent::autocommit($enable));
    }

    /**
     * @param int $flags
     * @param ?string $name
     */
    public function begin_transaction($flags = 0, $name = null): bool
    {
        $arguments = func_get_args();
        return $this->runCounted(fn () => parent::begin_transaction(...$arguments));
    }

    /**
     * @param int $flags
     * @param ?string $name
     */
    public function commit($flags = 0, $name = null): bool
    {
        $arguments = func_get_args();
        return $this->runCounted(fn () => parent::commit(...$arguments));
    }

    /**
     * @param int $flags
     * @param ?string $name
     */
    public function rollback($flags = 0, $name = null): bool
    {
        $arguments = func_get_args();
        return $this->runCounted(fn () => parent::rollback(...$arguments));
    }

    /** @param string $name */
    public function savepoint($name): bool
    {
        return $this->runCounted(fn () => parent::savepoint($name));
    }

    /** @param string $name */
    public function release_savepoint($name): bool
    {
        return $this->runCounted(fn () => parent::release_savepoint($name));
    }

    /**
     * @internal Makes a call that sends this SQL, for this class and MysqliStatement.
     * @param mixed $sql
     * @return mixed
     */
    public function runTraced($sql, callable $call)
    {
        return $this->runCounted(function () use ($sql, $call) {
            ($this->tracer ??= new Tracer())->observe(
                $sql,
                fn (): bool => parent::real_escape_string('\\') !== '\\',
                fn (string $own): ?array => $this->runOwn($own)
            );
            return $call();
        });
    }

    /** @return ?list<list<?string>> */
    private function runOwn(string $sql): ?array
    {
        $mode = (new \mysqli_driver())->report_mode;
        mysqli_report(MYSQLI_REPORT_OFF); // MYSQLI_REPORT_INDEX would object
        try {
            return ($result = parent::query($sql)) ? $result->fetch_all() : null;
        } finally {
            mysqli_report($mode);
        }
    }

    /** @return mixed */
    private function runConnecting(callable $call)
    {
        Reply::hold();
        if (Reply::isFollowed() && !ini_get('mysqlnd.collect_statistics')) {
            Reply::refuse('procedural calls could go unnoticed; set mysqlnd.collect_statistics = On');
        }
        $this->tracer = null;
        return $this->runCounted($call);
    }

    /** @return mixed */
    private function runCounted(callable $call)
    {
        $this->checkCommands();
        try {
            return Reply::guard($call);
        } finally {
            $this->commands = $this->countCommands();
        }
    }

    private function checkCommands(): void
    {
        Reply::checkError($this);
        $now = $this->countCommands();
        if ($now === $this->commands) {
            return;
        }
        $this->tracer = null;
        if ($now === null || $now[0] !== ($this->commands[0] ?? 0)) {
            Reply::refuse('a mysqli_ function went round the wrapper; import it from CacheAware\Database');
        }
    }

    /** @return ?array{int, int} */
    private function countCommands(): ?array
    {
        $counts = null;
        Reply::isFollowed() && Quiet::attempt(function () use (&$counts): bool {
            try {
                $counts = parent::get_connection_stats();
            } catch (\Error $error) {
                // It is closed, or not yet open.
            }
            return true;
        });
        if (!$counts) {
            return null;
        }
        $queries = $counts['com_query'] + $counts['com_stmt_prepare'];
        return [$queries, $counts['com_init_db'] + $counts['com_change_user']];
    }
}
