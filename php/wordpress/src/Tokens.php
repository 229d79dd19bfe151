<?php

declare(strict_types=1);

namespace CacheAware\WordPress;

/** A run of SQL tokens. Names are in lower case and unquoted, with their qualifiers: "p.id", "p.*". */
final class Tokens
{
    private const PATTERN = <<<'REGEX'
        ~ (?: /\*(?!M?!).*?\*/ | (?:--\s|\#)[^\n]*+ ) (*SKIP)(*FAIL)
        | '(?:[^'\\]++|\\.|'')*+' | "(?:[^"\\]++|\\.|"")*+"
        | (?:`[^`]*+`|[\w$]++) (?:\.(?:`[^`]*+`|[\w$]++|\*))*+
        | \|\| | \S ~xs
        REGEX;

    private const ESCAPES = [
        '\\0' => "\0", '\\n' => "\n", '\\r' => "\r", '\\Z' => "\x1a", '\\\\' => '\\', "\\'" => "'", '\\"' => '"',
    ];

    /** @var list<string> */
    public array $words;

    /** @var list<int> where each begins in the statement */
    private array $offsets;

    /**
     * @param list<string> $words
     * @param list<int> $offsets
     */
    private function __construct(array $words, array $offsets)
    {
        $this->words = $words;
        $this->offsets = $offsets;
    }

    public static function of(string $sql): self
    {
        if (preg_match_all(self::PATTERN, $sql, $matches, PREG_OFFSET_CAPTURE) === false) {
            throw new \LengthException('it is beyond the limits of PCRE');
        }
        $words = [];
        foreach ($matches[0] as [$text]) {
            $words[] = strspn($text, '\'"', 0, 1) ? $text : strtolower(str_replace('`', '', $text));
        }
        return new self($words, array_column($matches[0], 1));
    }

    /** A name without its qualifiers. */
    public static function lastPart(string $name): string
    {
        return substr((string) strrchr(".$name", '.'), 1);
    }

    public function at(int $index): string
    {
        return $this->words[$index] ?? '';
    }

    public function offset(): int
    {
        return $this->offsets[0];
    }

    public function has(string ...$words): bool
    {
        return (bool) array_intersect($words, $this->words);
    }

    public function slice(int $start, ?int $length = null): self
    {
        return new self(array_slice($this->words, $start, $length), array_slice($this->offsets, $start, $length));
    }

    /** @return non-empty-list<self> the runs between these words, where they stand outside parentheses */
    public function split(string ...$separators): array
    {
        $parts = [];
        $depth = $start = 0;
        foreach ($this->words as $index => $word) {
            $depth += (int) ($word === '(') - (int) ($word === ')');
            if ($depth === 0 && in_array($word, $separators, true)) {
                $parts[] = $this->slice($start, $index - $start);
                $start = $index + 1;
            }
        }
        return [...$parts, $this->slice($start)];
    }

    /** What is inside, if the whole run is one pair of parentheses. */
    public function inside(): ?self
    {
        $whole = $this->at(0) === '(' && count($this->split(')')[0]->words) === count($this->words) - 1;
        return $whole ? $this->slice(1, -1) : null;
    }

    /** The value, if the run is one string or one whole number. */
    public function literal(): ?string
    {
        $text = implode(' ', $this->words);
        if (preg_match('/^(- )?\d+$/D', $text)) {
            return str_replace(' ', '', $text);
        }
        if (count($this->words) !== 1 || strlen($text) < 2 || !strspn($text, '\'"', 0, 1)) {
            return null;
        }
        return strtr(substr($text, 1, -1), self::ESCAPES + [$text[0] . $text[0] => $text[0]]);
    }

    /** @return list<array{string, string}> each mention of a table: its name, and its alias or name */
    public function tables(string $prefix): array
    {
        $tables = [];
        foreach ($this->words as $index => $word) {
            $before = $this->at($index - 1);
            $introduced = in_array($before, ['from', 'join', 'straight_join', 'into', 'table'], true)
                || ($index === 1 && in_array($before, ['update', 'truncate'], true));
            $prefixed = $prefix !== '' && strpos($word, $prefix) === 0 && strpos($word, '.') === false;
            if (($introduced || $prefixed) && $word !== 'table' && preg_match('/^[\w$.]+$/D', $word)) {
                $tables[] = [self::lastPart($word), $this->aliasAt($index + 1) ?? self::lastPart($word)];
            }
        }
        return $tables;
    }

    private function aliasAt(int $index): ?string
    {
        $word = $this->at($this->at($index) === 'as' ? $index + 1 : $index);
        $keywords = 'where|on|using|inner|left|right|cross|natural|join|straight_join|group|order|limit|use|force';
        return preg_match("/^(?!(?:$keywords)$)\\w+$/D", $word) ? $word : null;
    }
}
