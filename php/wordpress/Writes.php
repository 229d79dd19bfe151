<?php

declare(strict_types=1);

namespace CacheAware\WordPress;

use CacheAware\Database\Tags;
use CacheAware\Sql\Phrase;
use CacheAware\Sql\Query;

/** Works out the tags that a statement is about to invalidate, as the binary log would show them. */
final class Writes
{
    private const ROW_LIMIT = 200;

    /** Stands for a value that the database computes. It differs from any that is stored. */
    private const COMPUTED = "\0computed";

    private Schema $schema;
    private \wpdb $database;

    public function __construct(Schema $schema, \wpdb $database)
    {
        $this->schema = $schema;
        $this->database = $database;
    }

    /** @return list<string> */
    public function tags(Query $query, string $sql): array
    {
        $statement = Phrase::of($query);
        $names = $query->tableNames();
        $table = count($names) === 1 ? $this->schema->find($names[0]) : null;
        $changes = $table ? $this->changes($table, $statement, $sql) : null;
        $tags = [];
        foreach ($changes ?? [] as [$old, $new]) {
            array_push($tags, ...$table->tagsOfChange($old, $new));
        }
        foreach ($changes === null && !self::sweepsTransients($statement) ? $names : [] as $name) {
            array_push($tags, Tags::table($name), Tags::unknownRows($name));
        }
        return $tags;
    }

    /** The tag for the number that the database gave to the row that was just inserted. */
    public function tagOfNewRow(Query $insert): ?string
    {
        $table = $this->schema->find($insert->tableNames()[0] ?? '');
        $numbered = $table && in_array($table->role, ['posts', 'comments', 'terms', 'term_taxonomy', 'users'], true);
        return $numbered ? $table->rowTag($table->keys[0], (string) $this->database->insert_id) : null;
    }

    /** @return list<array{?array<string, ?string>, ?array<string, ?string>}>|null old and new rows, if known */
    private function changes(Table $table, Phrase $statement, string $sql): ?array
    {
        if ($statement->has('select')) {
            return null;
        }
        if ($statement->at(0) === 'insert') {
            return self::insertions($table, $statement);
        }
        $head = $statement->split('where')[0];
        $updates = $head->at(0) === 'update' && $head->at(2) === 'set';
        $assigned = $updates ? self::row($table, $head->assignments()) : null;
        $deletes = $head->at(0) === 'delete' && $head->at(1) === 'from' && count($head->words) === 3;
        $rows = $assigned || $deletes ? $this->rowsNow($statement, $sql) : null;
        $change = static fn (array $row): array => [$row, $deletes ? null : $assigned + $row];
        return $rows === null ? null : array_map($change, $rows);
    }

    /** @return list<array{null, array<string, ?string>}>|null */
    private static function insertions(Table $table, Phrase $statement): ?array
    {
        $parts = $statement->split('values', 'on');
        $columns = $parts[0]->slice($statement->at(1) === 'ignore' ? 4 : 3)->inside();
        // Elsewhere, ON DUPLICATE KEY UPDATE could overwrite a row with other keys.
        $knownKeys = count($parts) === 2 || in_array($table->role, ['options', 'term_relationships'], true);
        if (!$columns || !isset($parts[1]) || !$knownKeys) {
            return null;
        }
        $names = array_diff($columns->words, [',']);
        $changes = [];
        foreach ($parts[1]->split(',') as $tuple) {
            $values = ($inside = $tuple->inside()) ? $inside->split(',') : [];
            $row = count($values) === count($names) ? self::row($table, array_combine($names, $values)) : null;
            if (!$row || count($changes) === self::ROW_LIMIT) {
                return null;
            }
            $changes[] = [null, $row];
        }
        return $changes;
    }

    /**
     * @param array<string, Phrase> $expressions by column
     * @return array<string, ?string>|null null if the database computes a value that the tags depend on
     */
    private static function row(Table $table, array $expressions): ?array
    {
        $row = [];
        foreach ($expressions as $column => $expression) {
            $row[$column] = $expression->words === ['null'] ? null : $expression->literal() ?? self::COMPUTED;
            if ($row[$column] === self::COMPUTED && $table->needsValueOf((string) $column)) {
                return null;
            }
        }
        return $row;
    }

    /**
     * The rows that an UPDATE or DELETE will meet. This goes past $wpdb, which is amid that statement.
     *
     * @return list<array<string, ?string>>|null
     */
    private function rowsNow(Phrase $statement, string $sql): ?array
    {
        $connection = $this->database->dbh;
        $condition = $statement->split('where')[1] ?? null;
        if (!$connection instanceof \mysqli || !$condition || !self::isRepeatable($condition)) {
            return null;
        }
        $start = $statement->slice($statement->at(0) === 'update' ? 1 : 2)->offset();
        $table = substr($sql, $start, strcspn($sql, " \t\r\n", $start));
        $where = rtrim(substr($sql, $condition->offset()), "; \t\r\n");
        try {
            $result = $connection->query("SELECT * FROM $table WHERE $where\nLIMIT " . (self::ROW_LIMIT + 1));
        } catch (\Throwable $error) {
            return null; // $wpdb meets the same trouble next, and reconnects or reports it
        }
        if (!$result instanceof \mysqli_result || $result->num_rows > self::ROW_LIMIT) {
            return null;
        }
        return array_map('array_change_key_case', iterator_to_array($result, false));
    }

    /** Whether the condition meets the same rows when it is run twice. */
    private static function isRepeatable(Phrase $condition): bool
    {
        return $condition->words && !$condition->has('limit', 'rand') && !preg_grep('/^@/', $condition->words);
    }

    /** The daily delete_expired_transients(), which joins the options to themselves. */
    private static function sweepsTransients(Phrase $statement): bool
    {
        $shape = '/^delete a , b from \w+ a , \w+ b where a\.option_name like \'[\\\\_]+(site[\\\\_]+)?transient/';
        return $statement->at(1) === 'a' && preg_match($shape, $statement->text());
    }
}
