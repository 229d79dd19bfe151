<?php

/**
 * Runs before every script of a test site: records the run, and offers gates.
 */

declare(strict_types=1);

// phpcs:disable PSR1.Files.SideEffects -- recording the run is what this file is for

/** Blocks until the test calls open_gate() with this name, for a minute at most. */
function wait_at_gate(string $name): void
{
    $gate = get_cfg_var('test.folder') . "/$name";
    touch("$gate.reached");
    $deadline = time() + 60;
    while (!file_exists("$gate.open") && time() < $deadline) {
        usleep(5000);
    }
}

function record_run(): void
{
    $run = [
        'script' => $_SERVER['SCRIPT_FILENAME'],
        'method' => $_SERVER['REQUEST_METHOD'],
        'uri' => $_SERVER['REQUEST_URI'],
        'query' => $_SERVER['QUERY_STRING'] ?? '',
        'address' => $_SERVER['REMOTE_ADDR'],
        'headers' => (object) array_change_key_case(getallheaders()),
    ];
    $line = json_encode($run, JSON_INVALID_UTF8_SUBSTITUTE) . "\n";
    file_put_contents(get_cfg_var('test.folder') . '/runs', $line, FILE_APPEND | LOCK_EX);
}

if (PHP_SAPI !== 'cli') {
    record_run();
}
