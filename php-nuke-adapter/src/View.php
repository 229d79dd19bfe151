<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

/** One view of a story, a topic, a banner or the like, to be added to its counter. */
final class View
{
    /** PHP-Nuke 8.0 counts the view of a topic for all topics. */
    public const EVERY_ROW = 'all';

    private string $table;
    private string $row;

    private function __construct(string $table, string $row)
    {
        $this->table = $table;
        $this->row = $row;
    }

    /** Both may come from a visitor. Null unless they name a view counter. */
    public static function parse(string $table, string $row): ?self
    {
        $isRow = preg_match('/^[1-9]\d{0,17}$/D', $row) || ($table === 'topics' && $row === self::EVERY_ROW);
        return $isRow && isset(Schema::VIEW_COUNTERS[$table]) ? new self($table, $row) : null;
    }

    public function sql(): string
    {
        [$column, $key] = Schema::VIEW_COUNTERS[$this->table];
        $where = $this->row === self::EVERY_ROW ? '' : " WHERE $key = $this->row";
        return 'UPDATE ' . Schema::fullName($this->table) . " SET $column = $column + 1$where";
    }

    /** The query with which cacheaware.php counts it. */
    public function query(): string
    {
        return Request::PART . "=view&table=$this->table&row=$this->row";
    }
}
