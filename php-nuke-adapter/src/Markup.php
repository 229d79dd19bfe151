<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

use CacheAware\Html;
use CacheAware\Url;

/** The changes to PHP-Nuke's HTML on its way into the cache. */
final class Markup
{
    private const LINK = '~<(script|textarea)\b.*?</\1(*SKIP)(*FAIL)'
        . '|<a\s[^>]*?(?<=\s)href=(["\'])\K(?:index|modules)\.php\?[^"\'<>]+(?=\2)~is';
    private const LOGIN_NUMBER = '/<input type="hidden" name="(?:random_num|gfx_check)" value="\K[^"]*/i';

    public static function prepare(string $html): string
    {
        return self::withTypeBLinks(self::steady($html));
    }

    public static function hasCaptcha(string $html): bool
    {
        return (bool) preg_match('/<img\s[^>]*(?:random_num=|captcha)/i', $html);
    }

    /** An image that nobody sees, whose request does the counting that a hit leaves undone. */
    public static function beacon(string $url): string
    {
        return '<img src="' . Html::escape($url) . '" alt="" style="display:none">';
    }

    /** Removes what differs on every run to no purpose, so that a rebuilt page keeps its ETag. */
    private static function steady(string $html): string
    {
        $generationTime = $GLOBALS['total_time'] ?? null; // the whole phrase, once footmsg() has run
        if (is_string($generationTime) && preg_match('/\S \d/', $generationTime)) {
            $html = str_replace($generationTime, '', $html);
        }
        return self::hasCaptcha($html) ? $html : preg_replace(self::LOGIN_NUMBER, '0', $html) ?? $html;
    }

    private static function withTypeBLinks(string $html): string
    {
        return preg_replace_callback(self::LINK, static fn (array $link): string => self::typeB($link[0]), $html)
            ?? $html;
    }

    /** A link stays as it is if a path cannot say the same: Apache refuses some escapes there. */
    private static function typeB(string $attribute): string
    {
        $url = Url::escapeUnsafe(str_replace('&amp;', '&', trim($attribute)));
        if (preg_match('/%(?:2F|3F|5C|[01]|(?![0-9A-F]{2}))|&#?\w+;/i', $url)) {
            return $attribute;
        }
        return Html::escape(Url::typeB($url));
    }
}
