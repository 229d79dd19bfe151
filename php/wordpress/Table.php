<?php

declare(strict_types=1);

namespace CacheAware\WordPress;

use CacheAware\Database\Tags;

/** One table's rules (see Schema::TABLES), and its tags as the daemon's database watcher spells them. */
final class Table
{
    public string $name;
    public string $role;

    /** @var list<string> */
    public array $keys;

    /** @var list<string> */
    public array $notable;

    /** @var list<string> */
    public array $other;

    /** @var list<string> */
    private array $ignored;

    /** @var array<string, list<string>> */
    private array $skipped;

    /** @param array<string, array<mixed>> $rules */
    public function __construct(string $name, string $role, array $rules)
    {
        $this->name = $name;
        $this->role = $role;
        $this->keys = $rules['key'] ?? [];
        $this->notable = $rules['notable'] ?? [];
        $this->other = $rules['other'] ?? [];
        $this->ignored = $rules['ignore'] ?? [];
        $this->skipped = $rules['skip'] ?? [];
    }

    /** Invalidated by every change. */
    public function tag(): string
    {
        return Tags::table($this->name);
    }

    public function unknownRowsTag(): string
    {
        return Tags::unknownRows($this->name);
    }

    public function columnTag(string $column): string
    {
        return Tags::column($this->name, $column);
    }

    /** Null for a value that may have another spelling, in the database or in the daemon's tags. */
    public function rowTag(string $column, ?string $value): ?string
    {
        $isNumber = (bool) preg_match('/(?:^|_)id$/D', $column);
        $isPlain = preg_match($isNumber ? '/^(?:0|-?[1-9]\d*)$/D' : '/^(?!0\d+$)[\w%-]{1,200}$/D', $value ?? '');
        return $isPlain ? Tags::value($this->name, $column, $value) : null;
    }

    /**
     * The tags that a change to one row invalidates.
     *
     * @param array<string, ?string>|null $old null for an insert
     * @param array<string, ?string>|null $new null for a delete
     * @return list<string>
     */
    public function tagsOfChange(?array $old, ?array $new): array
    {
        $images = array_filter([$old, $new], 'is_array');
        $changed = $old && $new ? $this->differences($old, $new) : null;
        if ($changed === [] || count(array_filter($images, [$this, 'skips'])) === count($images)) {
            return [];
        }
        $tags = [$this->tag()];
        foreach ($images as $row) {
            foreach ($this->keys as $column) {
                $tags[] = $this->rowTag($column, $row[$column] ?? null);
            }
        }
        foreach (array_intersect($this->notable, $changed ?? $this->notable) as $column) {
            $tags[] = $this->columnTag($column);
        }
        return array_values(array_filter($tags));
    }

    /** Whether the column's value decides which tags a change invalidates. */
    public function needsValueOf(string $column): bool
    {
        return in_array($column, $this->keys, true) || isset($this->skipped[$column]);
    }

    /** @param array<string, ?string> $row */
    public function skips(array $row): bool
    {
        foreach (array_intersect_key($this->skipped, array_filter($row, 'is_string')) as $column => $patterns) {
            foreach ($patterns as $pattern) {
                if (fnmatch($pattern, $row[$column], FNM_NOESCAPE)) {
                    return true;
                }
            }
        }
        return false;
    }

    /**
     * @param array<string, ?string> $old
     * @param array<string, ?string> $new
     * @return array<string>
     */
    private function differences(array $old, array $new): array
    {
        $differs = static fn (string $column): bool => ($old[$column] ?? null) !== $new[$column];
        return array_diff(array_filter(array_keys($new), $differs), $this->ignored);
    }
}
