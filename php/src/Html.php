<?php

declare(strict_types=1);

namespace CacheAware;

/** @internal */
final class Html
{
    /** For text and for quoted attributes, in any charset that extends ASCII. */
    public static function escape(string $text): string
    {
        return strtr($text, ['&' => '&amp;', '<' => '&lt;', '>' => '&gt;', '"' => '&quot;', "'" => '&#39;']);
    }
}
