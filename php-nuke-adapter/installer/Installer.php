<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

/** Puts the adapter into a PHP-Nuke site, or takes it out. It checks everything before it writes anything. */
final class Installer
{
    public const DIRECTIVES = <<<'TEXT'
        <IfModule cacheaware_module>
            CacheAware On
            CacheAwareDefault Off
            CacheAwareEndMarker none
            CacheAwareUserCookie user
            CacheAwareVaryCookie lang
        </IfModule>

        TEXT;

    private const HOME = 'includes/cacheaware';
    private const SETTINGS = self::HOME . '/settings.php';
    private const HOOK_FILE = 'includes/custom_files/custom_mainfile.php';
    private const FLOOD_GUARD = 'includes/ipban.php';
    private const PLAIN_QUERIES = 'includes/sql_layer.php';
    private const CONNECTION = 'db/db.php';
    private const EDITED = [self::HOOK_FILE, self::FLOOD_GUARD, self::PLAIN_QUERIES, self::CONNECTION, '.htaccess'];

    private string $folder;

    public function __construct(string $folder)
    {
        if (!is_file("$folder/mainfile.php") || !is_file("$folder/" . self::CONNECTION)) {
            throw new \RuntimeException("$folder has no mainfile.php and db/db.php: name PHP-Nuke's html folder");
        }
        $this->folder = $folder;
        if (strpos($this->read(Request::ENDPOINT) ?? self::HOME, self::HOME) === false) {
            throw new \RuntimeException("$folder/" . Request::ENDPOINT . " is not the adapter's: rename it first");
        }
    }

    /** @return list<string> the site's own files that now hold an insertion */
    public function install(bool $htaccess): array
    {
        $edits = $this->withoutInsertions();
        $insertions = $this->insertions($htaccess);
        foreach ($insertions as $insertion) {
            $edits[$insertion->file] = $insertion->applyTo($edits[$insertion->file]);
        }
        $copies = self::copies();
        $stale = array_diff(self::filesIn($this->folder, self::HOME), array_keys($copies), [self::SETTINGS]);
        $this->apply($copies + $edits + array_fill_keys($stale, null));
        return array_column($insertions, 'file');
    }

    /** The hooks go first, so that no request meets a hook without its code. */
    public function uninstall(): void
    {
        $files = [Request::ENDPOINT, ...self::filesIn($this->folder, self::HOME)];
        $this->apply($this->withoutInsertions() + array_fill_keys($files, null));
    }

    /** @return list<Insertion> */
    private function insertions(bool $htaccess): array
    {
        $hook = static fn (string $way): string => "@include __DIR__ . '/{$way}cacheaware/hook.php';";
        $hasHooks = strpos((string) $this->read('mainfile.php'), 'custom_mainfile.php') !== false;
        $insertions = [
            $hasHooks
                ? Insertion::first(self::HOOK_FILE, $hook('../'))
                : Insertion::after(self::CONNECTION, '/^\s*\$db\s*=\s*new\s+sql_db\b[^;]*;/m', $hook('../includes/')),
        ];
        if (strpos((string) $this->read(self::FLOOD_GUARD), '_antiflood') !== false) {
            $insertions[] = Insertion::first(self::FLOOD_GUARD, $hook('')); // it runs before the hook file
        }
        if ($this->read(self::PLAIN_QUERIES) !== null) {
            $class = 'CacheAware\Nuke\Adapter';
            $code = "if (class_exists('$class', false) && $class::wantsPlainQuery()) "
                . "{ return $class::plainQuery(...func_get_args()); }";
            $insertions[] = Insertion::after(self::PLAIN_QUERIES, '/\bfunction\s+sql_query\s*\([^{;]*\{/i', $code);
        }
        return $htaccess ? [...$insertions, Insertion::directives('.htaccess', self::DIRECTIVES)] : $insertions;
    }

    /** @return array<string, ?string> */
    private function withoutInsertions(): array
    {
        $contents = array_map(fn (string $file): ?string => Insertion::removeFrom($this->read($file)), self::EDITED);
        return array_combine(self::EDITED, $contents);
    }

    /** @return array<string, string> the library and the adapter, by their names in the site */
    private static function copies(): array
    {
        $adapter = dirname(__DIR__);
        $library = dirname($adapter) . '/php';
        $sources = [];
        foreach ([...self::filesIn($library, 'src'), 'cacheaware.php'] as $name) {
            $sources[self::HOME . "/$name"] = "$library/$name";
        }
        foreach (self::filesIn($adapter, 'src') as $name) {
            $sources[self::HOME . '/src/Nuke/' . basename($name)] = "$adapter/$name";
        }
        $sources[self::HOME . '/hook.php'] = "$adapter/site/hook.php";
        $sources[Request::ENDPOINT] = "$adapter/site/cacheaware.php";
        return array_map('file_get_contents', $sources);
    }

    /** @return list<string> the files under $base/$name, by their paths from $base; links are not followed */
    private static function filesIn(string $base, string $name): array
    {
        $files = [];
        foreach (is_dir("$base/$name") ? array_diff(scandir("$base/$name"), ['.', '..']) : [] as $entry) {
            $isFolder = filetype("$base/$name/$entry") === 'dir';
            array_push($files, ...($isFolder ? self::filesIn($base, "$name/$entry") : ["$name/$entry"]));
        }
        return $files;
    }

    private function read(string $name): ?string
    {
        return is_file("$this->folder/$name") ? file_get_contents("$this->folder/$name") : null;
    }

    /** @param array<string, ?string> $files their new contents, or null to delete them */
    private function apply(array $files): void
    {
        $differs = fn (?string $contents, string $name): bool => $contents !== $this->read($name);
        $files = array_filter($files, $differs, ARRAY_FILTER_USE_BOTH);
        foreach (array_keys($files) as $name) {
            $this->checkWritable(dirname("$this->folder/$name"));
        }
        foreach ($files as $name => $contents) {
            $contents === null ? $this->delete($name) : $this->write("$this->folder/$name", $contents);
        }
    }

    private function checkWritable(string $folder): void
    {
        if (!file_exists($folder)) {
            $this->checkWritable(dirname($folder));
        } elseif (!is_writable($folder)) {
            throw new \RuntimeException("cannot write in $folder: run this as the owner of the site's files");
        }
    }

    /** By renaming, so that a running site never reads half a file. */
    private function write(string $path, string $contents): void
    {
        $path = realpath($path) ?: $path;
        $this->makeFolder(dirname($path));
        $draft = dirname($path) . '/.ht-cacheaware-draft';
        file_put_contents($draft, $contents);
        self::copyAccess(is_file($path) ? $path : "$this->folder/mainfile.php", $draft);
        rename($draft, $path);
    }

    private function makeFolder(string $path): void
    {
        if (!is_dir($path)) {
            $this->makeFolder(dirname($path));
            mkdir($path);
            self::copyAccess(dirname($path), $path);
        }
    }

    private function delete(string $name): void
    {
        unlink("$this->folder/$name");
        $folder = dirname($name);
        while (strpos($folder, self::HOME) === 0 && count(scandir("$this->folder/$folder")) === 2) {
            rmdir("$this->folder/$folder");
            $folder = dirname($folder);
        }
    }

    /** Only root can give a file away, so the owner is copied where that is possible. */
    private static function copyAccess(string $model, string $path): void
    {
        @chown($path, fileowner($model));
        @chgrp($path, filegroup($model));
        chmod($path, fileperms($model) & 07777);
    }
}
