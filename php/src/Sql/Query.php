<?php

declare(strict_types=1);

namespace CacheAware\Sql;

/**
 * @internal What some SQL reads, writes and calls. In doubt it names too much, or names an obstacle.
 *
 * It knows only the text: a table here may be a view, and a function may be built in.
 */
final class Query
{
    private const FOLLOWED = [
        'select', 'with', 'values', 'table', 'insert', 'replace', 'update', 'delete', 'set', 'do', 'call', 'drop',
        'truncate',
    ];
    private const READ_NOTHING = [
        'begin', 'start', 'commit', 'rollback', 'savepoint', 'release', 'xa', 'lock', 'unlock', 'deallocate',
    ];
    private const SHOWN_SETTINGS = ['warnings', 'errors', 'variables', 'collation', 'character', 'charset', 'engines'];
    private const SHOWN_OF_TABLE = ['columns', 'fields', 'index', 'indexes', 'keys'];
    /** In a routine, these may begin a statement whose reading Walk does not see. */
    private const HIDDEN_READERS = ['execute', 'show', 'describe', 'explain', 'checksum', 'analyze', 'handler'];

    /** @var list<Reference> */
    public array $reads = [];
    /** @var list<Reference> */
    public array $writes = [];
    /** @var list<Reference> */
    public array $functions = [];
    /** @var list<Reference> */
    public array $procedures = [];
    /** The database that the last USE chose. */
    public ?string $database = null;
    /** Why the lists may lack something. */
    public ?string $obstacle = null;
    /** @var list<Token> */
    public array $tokens = [];

    /** What an application sends: one statement or several. */
    public static function of(string $sql, bool $backslashes = true): self
    {
        return self::read($sql, $backslashes, false);
    }

    /** The body of a view or of a stored routine. */
    public static function ofDefinition(string $sql, bool $backslashes = true): self
    {
        return self::read($sql, $backslashes, true);
    }

    /** @return list<string> the tables that it reads or writes, each once, in lower case */
    public function tableNames(): array
    {
        $names = array_column([...$this->writes, ...$this->reads], 'name');
        return array_values(array_unique(array_map([Token::class, 'lower'], $names)));
    }

    /** The server may run or skip a conditional comment, so both readings count. */
    private static function read(string $sql, bool $backslashes, bool $isDefinition): self
    {
        $query = new self();
        $lexer = new Lexer($sql, $backslashes);
        $query->tokens = $lexer->tokens;
        foreach ($lexer->conditions ? [$lexer, new Lexer($sql, $backslashes, false)] : [$lexer] as $reading) {
            $query->database = null;
            foreach ($reading->statements() as $tokens) {
                $isDefinition ? $query->addDefinition($tokens) : $query->addStatement(new Cursor($tokens));
            }
            if (!$reading->complete) {
                $query->obstacle ??= 'a statement is too long, or leaves a quote, a comment or a parenthesis open';
            }
        }
        if (count($lexer->conditions) > 1) {
            $query->obstacle ??= 'a statement has comments for several server versions';
        }
        if (array_intersect(array_column($lexer->tokens, 'key'), ['returning', ':='])) {
            array_push($query->reads, ...$query->writes);
        }
        return $query;
    }

    /** @param list<Token> $tokens */
    private function addDefinition(array $tokens): void
    {
        foreach ($tokens as $place => $token) {
            $declares = $token->key === 'handler' && ($tokens[$place + 1]->key ?? '') === 'for';
            if (in_array($token->key, self::HIDDEN_READERS, true) && !$declares) {
                $this->refuse($token);
            }
        }
        (new Walk($this, new Cursor($tokens)))->run();
    }

    private function addStatement(Cursor $cursor): void
    {
        if ($cursor->isAt('set') && $cursor->peek(1)->key === 'statement') {
            $cursor->skipPast('for');
        }
        if ($cursor->isAtGroup() || $cursor->isAt(...self::FOLLOWED) || self::definesTable(clone $cursor)) {
            (new Walk($this, $cursor))->run();
            return;
        }
        $verb = $cursor->take();
        if ($verb->key === 'use') {
            $this->database = $cursor->take()->text;
        } elseif (in_array($verb->key, ['describe', 'desc', 'handler'], true)) {
            $cursor->isAt(...self::FOLLOWED) ? $this->refuse($verb) : $this->addTable($cursor, $verb);
        } elseif ($verb->key === 'show') {
            $this->addShow($cursor, $verb);
        } elseif (!in_array($verb->key, self::READ_NOTHING, true)) {
            $this->refuse($verb);
        }
    }

    private static function definesTable(Cursor $cursor): bool
    {
        return $cursor->skip('create', 'alter', 'or', 'replace', 'temporary', 'unique')
            && $cursor->isAt('table', 'index');
    }

    private function addShow(Cursor $cursor, Token $verb): void
    {
        $cursor->skip('full', 'session', 'global');
        if ($cursor->skip(...self::SHOWN_OF_TABLE) || ($cursor->skip('create') && $cursor->isAt('table'))) {
            $cursor->take();
            $this->addTable($cursor, $verb);
        } elseif (!$cursor->isAt(...self::SHOWN_SETTINGS)) {
            $this->refuse($verb);
        }
    }

    private function addTable(Cursor $cursor, Token $verb): void
    {
        if ($table = $cursor->takeReference($this->database)) {
            $this->reads[] = $table;
        } else {
            $this->refuse($verb);
        }
    }

    private function refuse(Token $verb): void
    {
        $this->obstacle ??= 'there is no telling what ' . strtoupper(substr($verb->key, 0, 20) ?: 'this') . ' reads';
    }
}
