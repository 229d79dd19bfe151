<?php

// The applet's back end. The daemon asks for it when no cached result contains a search.

declare(strict_types=1);

require __DIR__ . '/../../books/RowQuery.php';
require __DIR__ . '/../../books/shelf.php';

header('Content-Type: application/json');
try {
    $query = json_decode($_GET['query'] ?? '', true, flags: JSON_THROW_ON_ERROR);
    echo json_encode(Books\shelf()->run($query), JSON_THROW_ON_ERROR);
} catch (JsonException | InvalidArgumentException | Error) {
    http_response_code(400);
    echo json_encode(['error' => 'this is not a query of books.applet']);
}
