<?php

/**
 * Reading the request and writing the page.
 */

declare(strict_types=1);

namespace News;

function escape(string $text): string
{
    return htmlspecialchars($text, ENT_QUOTES | ENT_SUBSTITUTE);
}

/** @param array<string, mixed> $variables */
function render(string $template, string $title, array $variables): void
{
    extract($variables, EXTR_SKIP);
    require dirname(__DIR__) . '/templates/layout.php';
}

function refuse(int $status, string $message): never
{
    http_response_code($status);
    render('refusal', $message, []);
    exit;
}

function requested_story(Stories $stories): Story
{
    $id = filter_var($_GET['id'] ?? '', FILTER_VALIDATE_INT);
    return ($id ? $stories->find($id) : null) ?? refuse(404, 'There is no such story');
}

function posted_text(string $field, int $limit): string
{
    $text = is_string($_POST[$field] ?? null) ? trim($_POST[$field]) : '';
    $length = preg_match_all('/./su', $text);
    if (!$length || $length > $limit) {
        refuse(422, "The $field must have from 1 to $limit characters");
    }
    return $text;
}

/** The demo has no login, but another site open in the browser must not post to it. */
function require_own_origin(): void
{
    $own = "{$_SERVER['REQUEST_SCHEME']}://{$_SERVER['HTTP_HOST']}";
    if (($_SERVER['HTTP_ORIGIN'] ?? $own) !== $own) {
        refuse(403, 'Stories can be edited only from this site');
    }
}
