<?php

declare(strict_types=1);

namespace CacheAware\WordPress;

use CacheAware\Quiet;
use CacheAware\Sql\Query;

/**
 * Hands each of $wpdb's statements to Reads or Writes. WordPress has a hook before a statement and none
 * after it, so its outcome is collected when the next one begins, or when the request ends.
 */
final class Observer
{
    private const WRITING = ['insert', 'update', 'delete', 'replace', 'truncate', 'alter', 'drop', 'rename', 'load'];
    private const READING = ['select', 'with', '('];
    private const TRANSACTING = ['start', 'begin', 'commit', 'rollback'];
    private const SELECT = '/^\s*SELECT\b/i';
    private const AUTOCOMMIT = '/\bautocommit\s*:?=\s*\'?(\w+)/i';

    private \wpdb $database;
    private ?Reads $reads;
    private Writes $writes;
    private Invalidator $invalidator;

    /** The statement whose outcome has not been collected. */
    private ?Query $open = null;
    private string $openSql = '';

    private bool $autocommits = true;
    private bool $inTransaction = false;
    private bool $readsCount = true;

    /** Without $reads, only writes are followed. */
    public function __construct(\wpdb $database, ?Reads $reads, Writes $writes, Invalidator $invalidator)
    {
        $this->database = $database;
        $this->reads = $reads;
        $this->writes = $writes;
        $this->invalidator = $invalidator;
    }

    public function register(): void
    {
        add_filter('query', [$this, 'see'], PHP_INT_MAX);
        // Registered from a shutdown function, it runs after all others, which may write too.
        register_shutdown_function('register_shutdown_function', function (): void {
            $this->collect();
            $this->invalidator->send();
        });
    }

    /**
     * @param mixed $sql
     * @return mixed the same
     */
    public function see($sql)
    {
        if (!is_string($sql)) {
            return $sql;
        }
        // $wpdb asks about character sets between this hook and the statement that it was called for.
        $aside = preg_match('/^(SHOW FULL COLUMNS|SELECT CONVERT\()/', $sql);
        if (!$aside || $this->database->last_query === $this->openSql) {
            $this->collect();
        }
        if (!$aside) {
            if (!$this->inTransaction) {
                $this->invalidator->send();
            }
            $this->safely(fn () => $this->begin($sql), !preg_match(self::SELECT, $sql));
        }
        return $sql;
    }

    /** Takes note of the last statement's outcome. */
    public function collect(): void
    {
        [$statement, $this->open] = [$this->open, null];
        $known = $this->database->last_query === $this->openSql && !$this->database->last_error;
        if ($statement && $statement->writes) {
            $this->invalidator->add(array_filter([$known ? $this->writes->tagOfNewRow($statement) : null]));
        } elseif ($statement && $this->reads) {
            $this->safely(fn () => $this->reads->add($statement, $known ? $this->database->last_result : null), false);
        }
    }

    /**
     * Runs a SELECT that the page does not depend on.
     *
     * @return list<object>
     */
    public function selectUnseen(string $sql): array
    {
        $this->readsCount = false;
        $rows = $this->database->get_results($sql);
        $this->readsCount = true;
        return $rows ?: [];
    }

    /** A statement that cannot be followed must not break the site. It may have touched anything. */
    private function safely(callable $analysis, bool $mayWrite): void
    {
        try {
            $analysis();
        } catch (\Throwable $error) {
            Quiet::log("a statement was not understood: {$error->getMessage()}");
            if ($this->reads) {
                $this->reads->addEverything();
            }
            $this->invalidator->add($mayWrite ? [Plugin::TAG] : []);
        }
    }

    private function begin(string $sql): void
    {
        $tagging = $this->reads && $this->readsCount;
        if (!$tagging && preg_match(self::SELECT, $sql)) {
            return;
        }
        $query = Query::of($sql);
        $keys = array_column($query->tokens, 'key');
        $verb = $keys[0] ?? '';
        $this->openSql = $sql;
        $this->followTransaction($keys, $sql);
        if ($query->obstacle !== null && in_array($verb, [...self::READING, ...self::WRITING], true)) {
            throw new \UnexpectedValueException($query->obstacle);
        }
        if (in_array($verb, self::WRITING, true)) {
            $tags = $this->writes->tags($query, $sql);
            $this->invalidator->add($tags);
            $this->open = $tags && $verb === 'insert' ? $query : null;
        } elseif (in_array($verb, self::READING, true)) {
            $this->open = $query;
        }
    }

    /**
     * Notices wait for the commit, or pages would be rebuilt from the old rows.
     *
     * @param list<string> $keys the statement's words
     */
    private function followTransaction(array $keys, string $sql): void
    {
        $verb = $keys[0] ?? '';
        if (in_array($verb, self::TRANSACTING, true) && !in_array('to', $keys, true)) {
            $this->inTransaction = $verb === 'start' || $verb === 'begin';
        } elseif (in_array($verb, self::WRITING, true) && !$this->autocommits) {
            $this->inTransaction = true;
        } elseif ($verb === 'set' && preg_match(self::AUTOCOMMIT, $sql, $match)) {
            $on = in_array(strtolower($match[1]), ['1', 'on', 'true', 'default'], true);
            $commits = $on && !$this->autocommits;
            $this->inTransaction = $this->inTransaction && !$commits;
            $this->autocommits = $on;
        }
    }
}
