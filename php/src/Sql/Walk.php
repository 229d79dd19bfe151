<?php

declare(strict_types=1);

namespace CacheAware\Sql;

/**
 * @internal One pass over a statement, or over a pair of parentheses in it, that adds to a Query.
 *
 * It checks no syntax. A table stands after FROM, JOIN and a few other reserved words, and after each
 * comma of the list that they begin.
 */
final class Walk
{
    private const LIST_ENDS = ['where', 'group', 'having', 'order', 'limit', 'into', 'set', 'values', 'union'];
    private const AFTER_TABLE = [
        ...self::LIST_ENDS, 'on', 'using', 'inner', 'left', 'right', 'cross', 'natural', 'join', 'straight_join', 'use',
        'force', 'ignore', 'for', 'lock', 'partition', 'except', 'intersect',
    ];
    private const MODIFIERS = ['low_priority', 'high_priority', 'delayed', 'quick', 'ignore'];
    private const BEFORE_WRITTEN_TABLE = ['create', 'temporary', 'replace', 'drop', 'alter', 'lock', 'into'];

    private Query $query;
    private Cursor $cursor;
    /** @var list<string> the names that WITH has defined here */
    private array $commonTables;
    private bool $inList;
    private bool $tableIsNext;
    /** Without a SELECT or a DELETE, FROM belongs to a function such as TRIM. */
    private bool $takesFrom = false;
    /** A DELETE's USING, unlike a join's, lists tables. */
    private bool $takesUsing = false;

    /** @param list<string> $commonTables */
    public function __construct(Query $query, Cursor $cursor, array $commonTables = [], bool $inList = false)
    {
        $this->query = $query;
        $this->cursor = $cursor;
        $this->commonTables = $commonTables;
        $this->inList = $this->tableIsNext = $inList;
    }

    public function run(): void
    {
        $cursor = $this->cursor;
        while (!$cursor->atEnd()) {
            $token = $cursor->peek();
            if ($token->kind === Token::GROUP) {
                $this->enter($this->tableIsNext);
            } elseif ($this->tableIsNext && !$cursor->isAt('select', 'with', 'values', 'table')) {
                $this->readTable();
            } elseif ($token->kind === Token::STRING || ($token->kind === Token::OTHER && $token->key !== ',')) {
                $cursor->take();
            } elseif ($token->key === '' || !$this->readKeyword($token->key, $cursor->peek(-1)->key)) {
                $this->readOperand();
            }
        }
    }

    private function enter(bool $asList): void
    {
        $this->tableIsNext = false;
        (new self($this->query, new Cursor($this->cursor->take()->inside), $this->commonTables, $asList))->run();
    }

    private function readTable(): void
    {
        $cursor = $this->cursor;
        if ($cursor->skip('{')) {
            $cursor->take(); // ODBC's { OJ a LEFT JOIN b }
            return;
        }
        $cursor->skip('.');
        $this->tableIsNext = false;
        $isTable = !$cursor->isAt('dual') && !$cursor->isAtGroup(1); // not JSON_TABLE(...) or LATERAL (...)
        $isLocal = $cursor->peek(1)->key !== '.' && in_array($cursor->peek()->text, $this->commonTables, true);
        $table = $cursor->takeReference($this->query->database);
        if ($table && $isTable && !$isLocal) {
            $next = $cursor->peek($cursor->isAt('as') ? 1 : 0);
            $table->alias = $next->mayBeName() && !in_array($next->key, self::AFTER_TABLE, true) ? $next->text : null;
            $this->query->reads[] = $table;
        }
    }

    private function readOperand(): void
    {
        $name = $this->cursor->takeReference($this->query->database);
        if (!$name) {
            $this->cursor->take();
        } elseif ($this->cursor->isAtGroup()) {
            $this->query->functions[] = $name;
        }
    }

    /** Returns false, and takes nothing, if this is no keyword that matters here. */
    private function readKeyword(string $key, string $before): bool
    {
        $isWindow = $key === 'window' && $this->cursor->peek(2)->key === 'as';
        if ($before === 'for' && in_array($key, ['join', 'order', 'group', 'update'], true)) {
            return false; // an index hint, or a lock
        }
        if ($this->beginsTable($key, $before)) {
            $this->takesUsing = $this->takesUsing && ($key === 'from' || $key === ',');
            $this->inList = $this->tableIsNext = true;
        } elseif ($key === 'select' || $isWindow || $before === 'duplicate' || in_array($key, self::LIST_ENDS, true)) {
            $this->takesFrom = $this->takesFrom || $key === 'select';
            $this->inList = $this->tableIsNext = false;
        } else {
            return $this->readVerb($key, $before);
        }
        $this->cursor->take();
        return true;
    }

    private function beginsTable(string $key, string $before): bool
    {
        switch ($key) {
            case 'from':
                return $this->takesFrom && !($this->inList && in_array($before, ['system_time', 'distinct'], true));
            case ',':
            case 'straight_join':
                return $this->inList;
            case 'using':
                return $this->takesUsing;
            case 'table':
                return !in_array($before, self::BEFORE_WRITTEN_TABLE, true);
            default:
                return $key === 'join';
        }
    }

    private function readVerb(string $key, string $before): bool
    {
        $isVerb = in_array($key, ['with', 'call', 'update', 'delete', 'insert', 'replace', 'truncate', 'table'], true)
            && !in_array($before, ['on', 'key', 'or'], true) // ON UPDATE, DUPLICATE KEY UPDATE, OR REPLACE
            && ($key === 'update' || !$this->cursor->isAtGroup(1)) // three are functions too
            && ($key !== 'truncate' || $before === ';'); // and this one may be a column
        if (!$isVerb) {
            return false;
        }
        $this->cursor->take();
        if ($key === 'with') {
            $this->readCommonTables();
        } elseif ($key === 'call') {
            $this->addNext($this->query->procedures);
        } elseif ($key === 'update' || $key === 'delete') {
            $this->readChange($key === 'delete');
        } else {
            $this->cursor->skip('into', 'table', 'if', 'not', 'exists', ...self::MODIFIERS);
            do {
                $this->addNext($this->query->writes);
            } while ($before === 'drop' && $this->cursor->skip(','));
        }
        return true;
    }

    /** A change to one table does not read it. In a join there is no telling, so all count as read. */
    private function readChange(bool $deletes): void
    {
        $this->cursor->skip(...self::MODIFIERS);
        $ahead = clone $this->cursor;
        $ahead->skip('from');
        $table = $ahead->takeReference($this->query->database);
        if (!$deletes && !$ahead->isAt('set') && $ahead->peek()->mayBeName()) {
            $ahead->skip('as');
            $ahead->take();
        }
        $this->query->writes = array_merge($this->query->writes, $table ? [$table] : []);
        if ($table && $ahead->isAt('set', 'where', 'order', 'limit', 'returning', ';')) {
            $this->cursor->skip('from');
            $this->cursor->takeReference(null);
        } elseif ($deletes) {
            $this->takesFrom = $this->takesUsing = true;
        } else {
            $this->inList = $this->tableIsNext = true;
        }
    }

    /** Within its own definition, a name is still the real table's, unless the WITH is RECURSIVE. */
    private function readCommonTables(): void
    {
        $cursor = $this->cursor;
        $isRecursive = $cursor->skip('recursive');
        do {
            $length = $cursor->isAtGroup(1) ? 3 : 2;
            if ($cursor->peek($length - 1)->key !== 'as' || !$cursor->isAtGroup($length)) {
                return; // WITH ROLLUP and its like
            }
            $name = $cursor->peek()->text;
            $cursor->skipPast('as');
            $this->commonTables = [...$this->commonTables, ...($isRecursive ? [$name] : [])];
            $this->enter(false);
            $this->commonTables[] = $name;
        } while ($cursor->skip(','));
    }

    /** @param list<Reference> $list */
    private function addNext(array &$list): void
    {
        if ($reference = $this->cursor->takeReference($this->query->database)) {
            $list[] = $reference;
        }
    }
}
