<?php

// No strict_types: PHP must convert the application's arguments as it would for PDO itself.

namespace CacheAware\Database;

/**
 * A PDO that tags the page with the tables it reads.
 *
 * Parameters have no types where PHP 7.4's PDO has none, and unions cannot be written there.
 */
class Pdo extends \PDO
{
    private ?Tracer $tracer = null;

    /** @param ?array<int, mixed> $options */
    public function __construct(
        string $dsn,
        ?string $username = null,
        #[\SensitiveParameter]
        ?string $password = null,
        ?array $options = null
    ) {
        Reply::hold();
        Reply::guard(fn () => parent::__construct($dsn, $username, $password, $options));
        $isPlain = parent::getAttribute(self::ATTR_STATEMENT_CLASS) === [\PDOStatement::class];
        if ($isPlain && !parent::getAttribute(self::ATTR_PERSISTENT)) { // a persistent one takes no class
            parent::setAttribute(self::ATTR_STATEMENT_CLASS, [PdoStatement::class]);
        }
    }

    /**
     * @param mixed ...$fetchModeArgs
     * @return \PDOStatement|false
     */
    #[\ReturnTypeWillChange]
    public function query(string $query = '', ?int $fetchMode = null, ...$fetchModeArgs)
    {
        $arguments = func_get_args();
        return $this->runTraced($query, fn () => parent::query(...$arguments));
    }

    /**
     * @param string $query
     * @param array<int, mixed> $options
     * @return \PDOStatement|false
     */
    #[\ReturnTypeWillChange]
    public function prepare($query, $options = [])
    {
        if (is_array($options) && parent::getAttribute(self::ATTR_PERSISTENT)) {
            $options += [self::ATTR_STATEMENT_CLASS => [PdoStatement::class]];
        }
        return $this->runTraced($query, fn () => parent::prepare($query, $options));
    }

    /**
     * @param string $statement
     * @return int|false
     */
    #[\ReturnTypeWillChange]
    public function exec($statement)
    {
        return $this->runTraced($statement, fn () => parent::exec($statement));
    }

    /**
     * @param mixed $sql
     * @return mixed
     */
    private function runTraced($sql, callable $call)
    {
        if (parent::getAttribute(self::ATTR_DRIVER_NAME) !== 'mysql') {
            Reply::refuse('only MariaDB and MySQL can be followed; use a plain PDO for this database');
        }
        ($this->tracer ??= new Tracer())->observe(
            $sql,
            fn (): bool => parent::quote('\\') !== "'\\'",
            fn (string $own): ?array => ($rows = parent::query($own)) ? $rows->fetchAll(self::FETCH_NUM) : null
        );
        return Reply::guard($call);
    }
}
