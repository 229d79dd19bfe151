<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

/** @internal Files below one root, by relative path. What is made gets the root's permissions. */
final class Files
{
    private const FOLDER_ATTEMPTS = 4;

    public string $root;

    public function __construct(string $root)
    {
        $this->root = rtrim($root, '/');
    }

    public function path(string $file): string
    {
        return "$this->root/$file";
    }

    public function read(string $file): ?string
    {
        $text = file_get_contents($this->path($file));
        return $text === false ? null : $text;
    }

    /** @return list<string> the names in a folder, in no order */
    public function names(string $folder): array
    {
        return array_values(array_diff(scandir($this->path($folder), SCANDIR_SORT_NONE) ?: [], ['.', '..']));
    }

    public function isFolder(string $folder): bool
    {
        clearstatcache();
        return is_dir($this->path($folder));
    }

    /** Makes its parents too. Whoever removes a neighbour may take an empty one away at any moment. */
    public function makeFolder(string $folder): bool
    {
        for ($attempt = 0; $attempt < self::FOLDER_ATTEMPTS && !$this->isFolder($folder); $attempt++) {
            if (dirname($folder) !== '.') {
                $this->makeFolder(dirname($folder));
            }
            if (mkdir($this->path($folder), 0700)) {
                $this->handOver($folder, 02777);
            }
        }
        return $this->isFolder($folder);
    }

    /** Readers see the old file or the new one, whole. */
    public function write(string $file, string $text, ?int $modified = null): void
    {
        $draft = 'drafts/' . bin2hex(random_bytes(8)) . '.cmr';
        $done = file_put_contents($this->path($draft), $text) === strlen($text)
            && $this->handOver($draft, 0666)
            && ($modified === null || touch($this->path($draft), $modified));
        for ($attempt = 0; $done && $attempt < self::FOLDER_ATTEMPTS; $attempt++) {
            if ($this->makeFolder(dirname($file)) && $this->move($draft, $file)) {
                return;
            }
        }
        $this->remove($draft);
        throw new \RuntimeException("cannot write {$this->path($file)}; check the free space and the permissions");
    }

    public function move(string $from, string $to): bool
    {
        return rename($this->path($from), $this->path($to));
    }

    public function remove(string $file): bool
    {
        return unlink($this->path($file));
    }

    /** Removes a folder that holds only files. */
    public function removeFolder(string $folder): void
    {
        foreach ($this->names($folder) as $name) {
            $this->remove("$folder/$name");
        }
        rmdir($this->path($folder));
    }

    /** Removes the empty folders above a file, short of the one right below the root. */
    public function prune(string $file): void
    {
        do {
            $file = dirname($file);
        } while (strpos($file, '/') !== false && rmdir($this->path($file)));
    }

    /** The change of owner is for the superuser's commands, and fails for anybody else. */
    private function handOver(string $file, int $modeMask): bool
    {
        $root = stat($this->root);
        if (!$root) {
            return false;
        }
        if (function_exists('chown') && function_exists('chgrp')) { // shared hosts tend to disable them
            chown($this->path($file), $root['uid']);
            chgrp($this->path($file), $root['gid']);
        }
        return chmod($this->path($file), $root['mode'] & $modeMask);
    }
}
