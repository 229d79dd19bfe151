<?php

declare(strict_types=1);

namespace CacheAware\WordPress;

use CacheAware\Database\Tags;
use CacheAware\Sql\Query;
use CacheAware\Sql\Token;

/** The tags of all that this request has read. */
final class Reads
{
    /** Past this the table's own tag stands in, which keeps a page within the module's 4,096. */
    private const TAGS_PER_TABLE = 350;

    private Schema $schema;

    /** @var array<string, array<string, true>> the finer tags by table */
    private array $fine = [];

    /** @var array<string, true> tables of which any change counts */
    private array $whole = [];

    public function __construct(Schema $schema)
    {
        $this->schema = $schema;
        foreach (is_multisite() ? ['options', ...array_keys(Schema::NETWORK_TABLES)] : ['options'] as $role) {
            $this->whole[$schema->core($role)->name] = true; // read before any plugin is loaded
        }
        if (self::hasUnseenRows()) {
            $this->addEverything();
        }
    }

    /** @param list<object>|null $rows the result, if it is known */
    public function add(Query $query, ?array $rows): void
    {
        $select = new Select($query, $rows);
        foreach ($query->reads as $reference) {
            $name = Token::lower($reference->name);
            $alias = Token::lower($reference->alias ?? $name);
            $table = $this->schema->find($name);
            $tags = $table && !isset($this->whole[$name]) ? $select->tags($table, $alias) : null;
            $this->fine[$name] = ($this->fine[$name] ?? []) + array_fill_keys($tags ?? [], true);
            if ($tags === null || count($this->fine[$name]) > self::TAGS_PER_TABLE) {
                $this->whole[$name] = true;
            }
        }
    }

    public function addEverything(): void
    {
        foreach ($this->schema->all() as $table) {
            $this->whole[$table->name] = true;
        }
    }

    /** @return list<string> */
    public function tags(): array
    {
        $tags = [];
        foreach (array_keys($this->whole) as $name) {
            $tags[] = Tags::table((string) $name);
        }
        foreach (array_diff_key($this->fine, $this->whole) as $name => $fine) {
            array_push($tags, Tags::unknownRows((string) $name), ...array_keys($fine));
        }
        return $tags;
    }

    /** Rows that come from the object cache cause no statement. */
    private static function hasUnseenRows(): bool
    {
        if (wp_using_ext_object_cache()) {
            return true;
        }
        $groups = array_keys($GLOBALS['wp_object_cache']->cache);
        return (bool) preg_grep('/^(posts|terms|users|comment|\w+_meta|\w+_relationships)$/D', $groups);
    }
}
