<?php

// No strict_types: PHP must convert the application's arguments as it would for PDOStatement itself.

namespace CacheAware\Database;

/** Keeps a page out of the cache if its statement fails. A statement class of your own can extend it. */
class PdoStatement extends \PDOStatement
{
    /** @param ?array<mixed> $params */
    public function execute($params = null): bool
    {
        return Reply::guard(fn (): bool => parent::execute($params));
    }

    public function nextRowset(): bool
    {
        $found = false;
        Reply::guard(function () use (&$found): bool {
            return ($found = parent::nextRowset()) || parent::errorCode() === \PDO::ERR_NONE;
        });
        return $found;
    }
}
