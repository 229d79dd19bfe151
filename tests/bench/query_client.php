<?php

/*
 * query_client.php SOCKET PORT [forever] < steps
 *
 * A step is [WAY, FORM]: the way is "sql" for the database itself, or else a script of the site.
 * It prints [microseconds, Cache-Status, rows] for each, or with "forever" repeats them in silence.
 */

declare(strict_types=1);

require __DIR__ . '/query_search.php';

[, $socket, $port] = $argv;
$database = Bench\connect($socket);
$prepared = [];
$web = null;

$askDatabase = static function (array $form) use ($database, &$prepared): array {
    [$sql, $values] = Bench\statement($form);
    $statement = $prepared[$sql] ??= $database->prepare("SELECT $sql");
    $start = hrtime(true);
    $statement->execute($values);
    $result = $statement->get_result();
    return [(hrtime(true) - $start) / 1000, '', $result->fetch_all(MYSQLI_ASSOC)];
};

$askSite = static function (string $script, array $form) use ($port, &$web): array {
    $web ??= stream_socket_client("tcp://127.0.0.1:$port");
    $request = "GET /$script?" . http_build_query($form) . " HTTP/1.1\r\nHost: 127.0.0.1:$port\r\n\r\n";
    $start = hrtime(true);
    fwrite($web, $request);
    $head = (string) stream_get_line($web, 8192, "\r\n\r\n");
    preg_match('/Content-Length: (\d+)/', $head, $length) || exit("no length in: $head");
    $body = stream_get_contents($web, (int) $length[1]);
    $time = (hrtime(true) - $start) / 1000;
    preg_match('/Cache-Status: ([^\r]*)/', $head, $status);
    return [$time, $status[1] ?? '', json_decode($body, true, flags: JSON_THROW_ON_ERROR)['rows']];
};

$steps = json_decode(file_get_contents('php://stdin'), true);
do {
    $results = array_map(
        static fn (array $step): array => $step[0] === 'sql' ? $askDatabase($step[1]) : $askSite(...$step),
        $steps,
    );
} while (isset($argv[3]));
echo json_encode($results);
