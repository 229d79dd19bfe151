<?php

declare(strict_types=1);

namespace CacheAware\Sql;

/**
 * @internal A run of a statement's tokens, as words, for matching it against the shapes that an
 * application is known to use. Names are in lower case, with their qualifiers: "p.id", "p.*".
 * Strings keep their quotes.
 */
final class Phrase
{
    /** A name in backquotes keeps them if it would otherwise pass for one of these, or for a sign. */
    private const MISLEADING_NAME = '/\W|^(?:\d+|select|from|where|group|having|order|limit|for|set|values|on|and|or'
        . '|in|null|join|inner)$/D';
    private const ESCAPES = [
        '0' => "\0", 'b' => "\x08", 'n' => "\n", 'r' => "\r", 't' => "\t", 'Z' => "\x1a", '%' => '\%', '_' => '\_',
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

    public static function of(Query $query): self
    {
        $words = $offsets = [];
        $previous = '';
        foreach ($query->tokens as $token) {
            if ($words && ($token->key === '.' || $previous === '.')) {
                $words[count($words) - 1] .= self::word($token);
            } else {
                $words[] = self::word($token);
                $offsets[] = $token->offset;
            }
            $previous = $token->key;
        }
        return new self($words, $offsets);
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

    /** The words, with a space between each two. */
    public function text(): string
    {
        return implode(' ', $this->words);
    }

    /** Where it begins in the statement. It must not be empty. */
    public function offset(): int
    {
        return $this->offsets[0];
    }

    public function has(string ...$words): bool
    {
        return (bool) array_intersect($words, $this->words);
    }

    /** @return list<string> each keyword and name, without qualifiers */
    public function names(): array
    {
        $names = array_map([self::class, 'lastPart'], preg_grep('/^(?![\'"]|[\d.]+$)[\w$`\x80-\xff]/', $this->words));
        return array_values(array_unique(array_diff($names, ['*'])));
    }

    /** Whether it has a "*" other than that of COUNT(*), and so may fetch columns that it does not name. */
    public function hasStar(): bool
    {
        foreach (preg_grep('/^(?:[^\'"].*\.)?\*$/D', $this->words) as $index => $word) {
            if ($this->at($index - 2) !== 'count' || $this->at($index - 1) !== '(') {
                return true;
            }
        }
        return false;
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
        $text = $this->text();
        if (preg_match('/^(- )?\d+$/D', $text)) {
            return str_replace(' ', '', $text);
        }
        if (count($this->words) !== 1 || !strspn($text, '\'"', 0, 1)) {
            return null;
        }
        return preg_replace_callback(
            $text[0] === "'" ? "/\\\\(.)|'(')/s" : '/\\\\(.)/s',
            static fn (array $match): string => $match[2] ?? self::ESCAPES[$match[1]] ?? $match[1],
            substr($text, 1, -1)
        );
    }

    /** @return array<string, self> by column, what the SET clause of an UPDATE assigns */
    public function assignments(): array
    {
        $clause = $this->split('set')[1] ?? null;
        $expressions = [];
        foreach ($clause ? $clause->split('where', 'order', 'limit', ';')[0]->split(',') : [] as $assignment) {
            $expressions[self::lastPart($assignment->at(0))] = $assignment->slice(2);
        }
        return $expressions;
    }

    private static function word(Token $token): string
    {
        switch ($token->kind) {
            case Token::STRING:
                return "'$token->text'";
            case Token::QUOTED:
                return "\"$token->text\"";
            case Token::NAME:
                $name = Token::lower($token->text);
                return preg_match(self::MISLEADING_NAME, $name) ? "`$name`" : $name;
            default:
                return $token->key;
        }
    }
}
