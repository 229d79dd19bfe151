<?php

declare(strict_types=1);

namespace Bench;

use mysqli;

const FIELDS = 'id, title, author, genre, year, price';
const PAGE_SIZE = 20;

/**
 * The SQL of the benchmark's form, after SELECT, and its values.
 *
 * @param array<string, string> $form
 * @return array{string, list<string>}
 */
function statement(array $form): array
{
    $tests = [
        'genre' => 'genre = ?',
        'author' => 'author = ?',
        'from' => 'year >= ?',
        'to' => 'year <= ?',
        'most' => 'price <= CAST(? AS DECIMAL(8, 2))',
        'q' => "title LIKE CONCAT('%', ?, '%')",
    ];
    $given = array_intersect_key($tests, $form);
    $order = ['title' => 'title', 'price' => 'price'][$form['sort'] ?? 'title'];
    return [
        FIELDS . ' FROM books WHERE ' . implode(' AND ', $given) . " ORDER BY $order, id LIMIT " . PAGE_SIZE,
        array_map(static fn (string $name): string => $form[$name], array_keys($given)),
    ];
}

function connect(string $socket): mysqli
{
    return new mysqli('p:localhost', 'books', null, 'books', 0, $socket);
}

/**
 * What the applet answers, without it.
 *
 * @param array<string, string> $form
 */
function answer(mysqli $database, array $form): string
{
    [$sql, $values] = statement($form);
    $rows = $database->execute_query("SELECT SQL_CALC_FOUND_ROWS $sql", $values)->fetch_all(MYSQLI_ASSOC);
    $total = (int) $database->query('SELECT FOUND_ROWS()')->fetch_column();
    return json_encode(['page' => 1, 'total' => $total, 'more' => $total > PAGE_SIZE, 'rows' => $rows]);
}
