<?php

// No strict_types: PHP must convert the application's arguments as it would for mysqli_stmt itself.

namespace CacheAware\Database;

/** A statement of a Mysqli. The page is tagged when it is prepared, however it is then run. */
class MysqliStatement extends \mysqli_stmt
{
    /** @var \WeakReference<Mysqli> a statement does not keep its connection open */
    private \WeakReference $connection;

    public function __construct(Mysqli $mysql, ?string $query = null)
    {
        $this->connection = \WeakReference::create($mysql);
        if ($query === null) {
            parent::__construct($mysql);
        } else {
            $mysql->runTraced($query, fn () => parent::__construct($mysql, $query));
        }
    }

    public function __destruct()
    {
        $this->checkErrors();
    }

    /** @return true */
    #[\ReturnTypeWillChange]
    public function close()
    {
        $this->checkErrors();
        return parent::close();
    }

    /** @param string $query */
    public function prepare($query): bool
    {
        $this->checkErrors();
        $mysql = $this->connection->get();
        $call = fn (): bool => parent::prepare($query);
        return $mysql ? $mysql->runTraced($query, $call) : Reply::guard($call);
    }

    /** @param ?list<mixed> $params needs PHP 8.1 */
    public function execute(?array $params = null): bool
    {
        $this->checkErrors();
        $arguments = func_get_args();
        return Reply::guard(fn (): bool => parent::execute(...$arguments));
    }

    private function checkErrors(): void
    {
        Reply::checkError($this);
        Reply::checkError($this->connection->get() ?? $this);
    }
}
