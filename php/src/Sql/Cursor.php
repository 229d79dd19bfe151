<?php

declare(strict_types=1);

namespace CacheAware\Sql;

/** @internal A place among the tokens of one statement, or of one pair of parentheses. */
final class Cursor
{
    /** @var list<Token> */
    private array $tokens;
    private int $at = 0;

    /** @param list<Token> $tokens */
    public function __construct(array $tokens)
    {
        $this->tokens = $tokens;
    }

    public function atEnd(): bool
    {
        return $this->at >= count($this->tokens);
    }

    /** The next token, or one so many places from it. Beyond either end it is a semicolon. */
    public function peek(int $offset = 0): Token
    {
        return $this->tokens[$this->at + $offset] ?? new Token(Token::OTHER, ';');
    }

    public function take(): Token
    {
        $this->at++;
        return $this->peek(-1);
    }

    public function isAt(string ...$keys): bool
    {
        return in_array($this->peek()->key, $keys, true);
    }

    public function isAtGroup(int $offset = 0): bool
    {
        return $this->peek($offset)->kind === Token::GROUP;
    }

    /** Passes any number of these keywords, and tells whether there was one. */
    public function skip(string ...$keys): bool
    {
        $start = $this->at;
        while ($this->isAt(...$keys)) {
            $this->at++;
        }
        return $this->at > $start;
    }

    /** Goes past the first of these keywords, or to the end. */
    public function skipPast(string ...$keys): void
    {
        while (!$this->atEnd() && !$this->skip(...$keys)) {
            $this->at++;
        }
    }

    /** Takes NAME or DATABASE.NAME, if that comes next. */
    public function takeReference(?string $usualDatabase): ?Reference
    {
        if (!$this->peek()->mayBeName()) {
            return null;
        }
        $first = $this->take();
        if ($this->isAt('.') && $this->peek(1)->mayBeName()) {
            $this->at++;
            return new Reference($first->text, $this->take()->text, false);
        }
        return new Reference($usualDatabase, $first->text, $first->kind === Token::WORD);
    }
}
