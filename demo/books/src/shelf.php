<?php

declare(strict_types=1);

namespace Books;

use mysqli;

function shelf(): RowQuery
{
    $database = new mysqli(null, 'news', null, 'news', 0, (string) getenv('NEWS_DATABASE_SOCKET'));
    $database->set_charset('utf8mb4');
    $number = 'CAST(? AS DECIMAL(38, 2))';
    $fields = ['id' => $number, 'title' => '?', 'genre' => '?', 'year' => $number, 'price' => $number];
    return new RowQuery($database, 'books', $fields);
}
