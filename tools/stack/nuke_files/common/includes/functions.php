<?php

declare(strict_types=1);

/** @return list<array<string, ?string>> none if the query fails */
function rows(string $sql): array
{
    return all_of($GLOBALS['db']->sql_query($sql));
}

/** @return list<array<string, ?string>> */
function all_of(mysqli_result|bool $result): array
{
    return is_bool($result) ? [] : $result->fetch_all(MYSQLI_ASSOC);
}

function quoted(string $text): string
{
    return "'" . addslashes($text) . "'";
}

/** @return list<string> */
function cookiedecode(string $cookie): array
{
    return explode(':', base64_decode($cookie)) + ['', '', ''];
}

/** @return array<string, ?string> */
function getusrinfo(string $user): array
{
    [, $name, $hash] = array_map('quoted', cookiedecode($user));
    return $user === '' ? [] : rows("SELECT * FROM nuke_users WHERE username=$name AND user_password=$hash")[0] ?? [];
}

function is_user(string $user): bool
{
    return (bool) getusrinfo($user);
}

function is_admin(string $admin): bool
{
    [$name, $hash] = array_map('quoted', cookiedecode($admin));
    return $admin !== '' && rows("SELECT aid FROM nuke_authors WHERE aid=$name AND pwd=$hash");
}

function get_theme(): string
{
    return basename((getusrinfo($GLOBALS['user'])['theme'] ?? '') ?: $GLOBALS['Default_Theme']);
}

function online(): void
{
    $address = quoted($_SERVER['REMOTE_ADDR']);
    $name = quoted(getusrinfo($GLOBALS['user'])['username'] ?? $_SERVER['REMOTE_ADDR']);
    rows("REPLACE INTO nuke_session VALUES ($name, $address)");
}

function blocks(string $side): void
{
    foreach (rows("SELECT * FROM nuke_blocks WHERE bposition='$side[0]' AND active=1 ORDER BY weight") as $block) {
        if ($block['view'] === '0' || !is_user($GLOBALS['user'])) {
            themesidebox($block['title'], require "blocks/$block[blockfile]");
        }
    }
}

function automated_news(): void
{
    foreach (rows('SELECT * FROM nuke_autonews') as $story) {
        if (substr($story['time'], 0, 16) <= date('Y-m-d H:i')) {
            publish($story['title'], $story['hometext']);
            rows("DELETE FROM nuke_autonews WHERE anid=$story[anid]");
        }
    }
}

function publish(string $title, string $text): void
{
    $values = quoted($title) . ', ' . quoted($text);
    module_rows("INSERT INTO nuke_stories (title, hometext, time, topic) VALUES ($values, NOW(), 1)");
}

/** @param array<string, ?string> $story */
function story_link(array $story): string
{
    return "<a href=\"modules.php?name=News&amp;file=article&amp;sid=$story[sid]\">$story[title]</a>";
}

function footmsg(): void
{
    global $foot1, $started, $total_time;
    $total_time = sprintf('%s %.6f Seconds', _PAGEGENERATION, microtime(true) - $started);
    echo "<p>$foot1</p><p>$total_time</p>";
}

function go_to(string $url): never
{
    header("Location: $url");
    exit;
}
