<?php

declare(strict_types=1);

namespace CacheAware\Sql;

/** @internal Cuts SQL into tokens where MariaDB and MySQL do, and leaves out the comments. */
final class Lexer
{
    private const TOKEN_LIMIT = 100000;
    private const DEPTH_LIMIT = 128;
    private const PATTERN = <<<'REGEX'
        ~\G(?:
            (?: [\x09-\x0d\x20]++ | (?:\#|--(?=[\x00-\x20\x7f]|\z)) [^\n]*+ ) (*MARK:space)
          | /\*M?! (?:\d{5,6})? (*MARK:conditional)
          | /\* (?:[^*]++|\*(?!/))*+ \*/ (*MARK:space)
          | '(?:[^'ESCAPE]++|''|ESCAPED)*+' (*MARK:string)
          | "(?:[^"ESCAPE]++|""|ESCAPED)*+" (*MARK:quoted)
          | `(?:[^`]++|``)*+` (*MARK:backquoted)
          | (?: ['"`] | /\* ) (*MARK:unclosed)
          | (?<![LETTER`"]) (?: \.\d++(?:[eE][+-]?\d++)? ) (*MARK:other)
          | (?<!\.) \d++ (?: \.\d*+(?:[eE][+-]?\d++)? | [eE][+-]?\d++ | (?![LETTER]) ) (*MARK:other)
          | (?: (?<=\.)[LETTER]++ | [LETTER]++(?=\.[LETTER]) ) (*MARK:name)
          | [LETTER]++ (*MARK:word)
          | (?: @++[LETTER.]*+ | :[LETTER]++ | := | \\N | . ) (*MARK:other)
        )~xs
        REGEX;

    /** @var list<Token> */
    public array $tokens = [];
    /** False if the tokens stop short: at a quote that is not closed, or at a limit. */
    public bool $complete = true;
    /** @var array<string, true> the openings, such as "/*!50700", of comments that only some servers run */
    public array $conditions = [];

    /**
     * @param bool $backslashes false under NO_BACKSLASH_ESCAPES
     * @param bool $conditionals whether to read what such comments hold
     */
    public function __construct(string $sql, bool $backslashes = true, bool $conditionals = true)
    {
        $pattern = self::pattern($backslashes);
        $inConditional = false;
        for ($at = 0; ($at += strspn($sql, " \t\r\n", $at)) < strlen($sql); $at += strlen($text)) {
            $isRead = count($this->tokens) < self::TOKEN_LIMIT && preg_match($pattern, $sql, $match, 0, $at);
            if (!$isRead || $match['MARK'] === 'unclosed') {
                $this->complete = false;
                return;
            }
            [0 => $text, 'MARK' => $kind] = $match;
            if ($inConditional && substr($sql, $at, 2) === '*/') {
                [$text, $inConditional] = ['*/', false];
            } elseif ($kind === 'conditional' && ($conditionals || $text === '/*!')) {
                $this->conditions += $text === '/*!' ? [] : [$text => true];
                $inConditional = true;
            } elseif ($kind === 'conditional') {
                $text = substr($sql, $at, (strpos($sql, '*/', $at) ?: strlen($sql)) + 2 - $at);
            } elseif ($kind !== 'space') {
                $this->tokens[] = $token = self::token($kind, $text);
                $token->offset = $at;
            }
        }
    }

    /** @return list<list<Token>> the statements, with each pair of parentheses as one token */
    public function statements(): array
    {
        $statements = $open = [];
        $group = new Token(Token::GROUP);
        foreach ($this->tokens as $token) {
            if ($token->key === '(' && count($open) === self::DEPTH_LIMIT) {
                break;
            }
            if ($token->key === '(') {
                $open[] = $outer = $group;
                $outer->inside[] = $group = new Token(Token::GROUP);
            } elseif ($token->key === ')' && $open) {
                $group = array_pop($open);
            } elseif ($token->key === ';' && !$open) {
                [$statements[], $group->inside] = [$group->inside, []];
            } else {
                $group->inside[] = $token;
            }
        }
        $this->complete = $this->complete && !$open;
        return array_values(array_filter([...$statements, ($open[0] ?? $group)->inside]));
    }

    private static function pattern(bool $backslashes): string
    {
        static $patterns = [];
        return $patterns[(int) $backslashes] ??= strtr(self::PATTERN, [
            'LETTER' => '\w$\x80-\xff',
            'ESCAPE' => $backslashes ? '\\\\' : '',
            'ESCAPED' => $backslashes ? '\\\\.' : '(*FAIL)',
        ]);
    }

    private static function token(string $kind, string $text): Token
    {
        if ($kind === 'backquoted') {
            return new Token(Token::NAME, str_replace('``', '`', substr($text, 1, -1)));
        }
        if ($kind === Token::QUOTED) {
            return new Token($kind, str_replace('""', '"', substr($text, 1, -1)));
        }
        return new Token($kind, $kind === Token::STRING ? substr($text, 1, -1) : $text);
    }
}
