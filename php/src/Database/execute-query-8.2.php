<?php

// phpcs:disable PSR1.Methods.CamelCapsMethodName -- the name is mysqli's

declare(strict_types=1);

namespace CacheAware\Database;

/** @internal It is apart because PHP insists on this return type, which 7.4 cannot parse. */
trait ExecuteQuery
{
    /** @param ?list<mixed> $params */
    public function execute_query(string $query, ?array $params = null): \mysqli_result|bool
    {
        return $this->runTraced($query, fn () => parent::execute_query($query, $params));
    }
}
