<?php

declare(strict_types=1);

namespace CacheAware\Sql;

/** @internal A piece of an SQL statement. */
final class Token
{
    /** A keyword, or a name without quotes. */
    public const WORD = 'word';
    /** In backquotes or beside a dot, and so never a keyword. */
    public const NAME = 'name';
    public const STRING = 'string';
    /** In double quotes: a string, but under ANSI_QUOTES a name. */
    public const QUOTED = 'quoted';
    /** A number, a variable, a placeholder or a sign. */
    public const OTHER = 'other';
    /** A pair of parentheses, with what they hold. */
    public const GROUP = 'group';

    public string $kind;
    /** Without its quotes. A string keeps its escapes. */
    public string $text;
    /** A keyword or a sign, in lower case. Empty for anything else. */
    public string $key;
    /** @var list<Token> */
    public array $inside = [];
    /** Where it begins in the SQL. */
    public int $offset = 0;

    public function __construct(string $kind, string $text = '')
    {
        $this->kind = $kind;
        $this->text = $text;
        $this->key = $kind === self::WORD || $kind === self::OTHER ? self::lower($text) : '';
    }

    /** Before PHP 8.2, strtolower() follows the locale. */
    public static function lower(string $text): string
    {
        return strtr($text, 'ABCDEFGHIJKLMNOPQRSTUVWXYZ', 'abcdefghijklmnopqrstuvwxyz');
    }

    public function mayBeName(): bool
    {
        return $this->kind === self::WORD || $this->kind === self::NAME || $this->kind === self::QUOTED;
    }
}
