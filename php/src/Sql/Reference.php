<?php

declare(strict_types=1);

namespace CacheAware\Sql;

/** @internal A table or a routine, as a statement names it. */
final class Reference
{
    /** Null for the current one. */
    public ?string $database;
    public string $name;
    /** Whether it has neither quotes nor a database, as a built-in function has. */
    public bool $bare;
    /** The name that the statement gives to a table that it reads. */
    public ?string $alias = null;

    public function __construct(?string $database, string $name, bool $bare)
    {
        $this->database = $database;
        $this->name = $name;
        $this->bare = $bare;
    }
}
