<?php

declare(strict_types=1);

namespace CacheAware;

/**
 * Fragments that the browser puts together: a shell loads long-lived scripts that draw, and small
 * data fragments to draw. Each fragment is a page of its own to the cache, declared with Page.
 */
final class Fragment
{
    private const JSON = JSON_INVALID_UTF8_SUBSTITUTE | JSON_THROW_ON_ERROR | JSON_UNESCAPED_SLASHES;
    private const INERT = JSON_HEX_TAG | JSON_HEX_AMP | JSON_HEX_APOS;

    /** For the shell: the place where the view of this name draws. $html shows until it does. */
    public static function slot(string $name, string $html = ''): string
    {
        return '<div data-cacheaware-slot="' . Html::escape($name) . "\">$html</div>";
    }

    /**
     * For the shell: loads the fragment that a PHP script sends, by its Type-B URL.
     *
     * @param array<mixed> $parameters
     */
    public static function load(string $url, array $parameters = []): string
    {
        return '<script src="' . Html::escape(Url::link($url, $parameters, Url::SCRIPT)) . '"></script>';
    }

    /**
     * Replies with a data fragment for the slots of this name.
     *
     * @param mixed $value anything that json_encode() takes
     */
    public static function sendData(string $name, $value): void
    {
        self::send(self::data($name, $value));
    }

    /**
     * Replies with the site's own markup, in UTF-8, which is written where the shell loads it. It need
     * not be balanced, and needs no loader. Scripts in it run: this is not for visitors' text.
     */
    public static function sendMarkup(string $html): void
    {
        self::send('document.write(' . self::literal($html) . ");\n");
    }

    /** Replies with JavaScript. */
    public static function send(string $script): void
    {
        header('Content-Type: text/javascript; charset=utf-8');
        header('X-Content-Type-Options: nosniff');
        echo $script;
    }

    /**
     * The text of a data fragment, in ASCII. It is safe inside a <script> element too.
     *
     * @param mixed $value
     * @throws \JsonException for what JSON cannot hold, such as INF or a cycle
     */
    public static function data(string $name, $value): string
    {
        // As an object literal, a key named __proto__ would set the prototype instead.
        $parsed = 'JSON.parse(' . self::literal(json_encode($value, self::JSON)) . ')';
        return '(self.CacheAwareData = self.CacheAwareData || []).push([' . self::literal($name) . ", $parsed]);\n";
    }

    private static function literal(string $text): string
    {
        return json_encode($text, self::JSON | self::INERT);
    }
}
