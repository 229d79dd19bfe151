<?php

/**
 * The mysqli_ functions that open a connection or send it SQL, for procedural code:
 *
 *     use function CacheAware\Database\{mysqli_connect, mysqli_query};
 *
 * PHP's own go round a subclass's methods. All the others can be used as they are.
 */

// No strict_types: PHP must convert the application's arguments as it would for its own functions.

namespace CacheAware\Database;

/**
 * @param mixed ...$arguments
 * @return Mysqli|false
 */
function mysqli_connect(
    #[\SensitiveParameter]
    ...$arguments
) {
    $mysql = new Mysqli();
    return $mysql->real_connect(...$arguments) ? $mysql : false;
}

function mysqli_init(): Mysqli
{
    return new Mysqli();
}

/** @return \mysqli_result|bool */
function mysqli_query(\mysqli $mysql, string $query, int $result_mode = MYSQLI_STORE_RESULT)
{
    return $mysql->query($query, $result_mode);
}

/** @return \mysqli_result|bool */
function mysqli_execute_query(\mysqli $mysql, string $query, ?array $params = null)
{
    return $mysql->execute_query($query, $params);
}

function mysqli_real_query(\mysqli $mysql, string $query): bool
{
    return $mysql->real_query($query);
}

function mysqli_multi_query(\mysqli $mysql, string $query): bool
{
    return $mysql->multi_query($query);
}

/** @return \mysqli_stmt|false */
function mysqli_prepare(\mysqli $mysql, string $query)
{
    return $mysql->prepare($query);
}

/** @return \mysqli_stmt|false */
function mysqli_stmt_init(\mysqli $mysql)
{
    return $mysql->stmt_init();
}

function mysqli_stmt_prepare(\mysqli_stmt $statement, string $query): bool
{
    return $statement->prepare($query);
}

function mysqli_set_charset(\mysqli $mysql, string $charset): bool
{
    return $mysql->set_charset($charset);
}

function mysqli_autocommit(\mysqli $mysql, bool $enable): bool
{
    return $mysql->autocommit($enable);
}

function mysqli_begin_transaction(\mysqli $mysql, int $flags = 0, ?string $name = null): bool
{
    return $mysql->begin_transaction(...array_slice(func_get_args(), 1));
}

function mysqli_commit(\mysqli $mysql, int $flags = 0, ?string $name = null): bool
{
    return $mysql->commit(...array_slice(func_get_args(), 1));
}

function mysqli_rollback(\mysqli $mysql, int $flags = 0, ?string $name = null): bool
{
    return $mysql->rollback(...array_slice(func_get_args(), 1));
}

function mysqli_close(\mysqli $mysql): bool
{
    return $mysql->close();
}
