<?php

declare(strict_types=1);

namespace CacheAware\Database;

/** @internal Says why the tables behind a query cannot be known. It never reaches the application. */
final class Untraceable extends \RuntimeException
{
}
