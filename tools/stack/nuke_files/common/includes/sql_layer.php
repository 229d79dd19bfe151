<?php

declare(strict_types=1);

function sql_query(string $sql, mysqli $link): mysqli_result|bool
{
    return $link->query($sql);
}
