<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

use CacheAware\Client;

/** The command line of install.php. */
final class Command
{
    private const USAGE = <<<'TEXT'
        usage: install.php [--uninstall] [--no-htaccess] [--root DIR] FOLDER

        Installs CacheAware's adapter in the PHP-Nuke site whose mainfile.php is in FOLDER, or updates it.
          --uninstall    remove it, and leave the site's files as they were
          --no-htaccess  print the directives for Apache's configuration instead of writing .htaccess
          --root DIR     the cache to drop the site's pages from (default: /var/cache/cacheaware)

        TEXT;

    /**
     * @param list<string> $arguments without the program's name
     * @return int the exit status
     */
    public static function run(array $arguments): int
    {
        $place = array_search('--root', $arguments, true);
        $root = $place === false ? null : array_splice($arguments, $place, 2)[1] ?? '';
        $folders = array_values(array_diff($arguments, ['--uninstall', '--no-htaccess']));
        if ($root === '' || count($folders) !== 1 || substr($folders[0], 0, 1) === '-') {
            $asked = $folders === ['--help'];
            fwrite($asked ? STDOUT : STDERR, self::USAGE);
            return $asked ? 0 : 2;
        }
        set_error_handler(static function (int $level, string $message): bool {
            return error_reporting() & $level ? self::fail($message) : true;
        });
        try {
            self::perform($folders[0], $arguments, $root);
            return 0;
        } catch (\RuntimeException $error) {
            fwrite(STDERR, "install.php: {$error->getMessage()}\n");
            return 1;
        }
    }

    /** @param list<string> $options */
    private static function perform(string $folder, array $options, ?string $root): void
    {
        $installer = new Installer($folder);
        $settings = new Settings($folder);
        $client = new Client($root ?? $settings->root);
        if (in_array('--uninstall', $options, true)) {
            $installer->uninstall();
            echo "Removed the adapter from $folder.\n";
        } else {
            $htaccess = !in_array('--no-htaccess', $options, true);
            $edited = implode("\n  ", $installer->install($htaccess));
            echo "Installed the adapter in $folder, with a marked insertion in each of:\n  $edited\n",
                $htaccess ? '' : "Put this in the site's <Directory> section:\n" . Installer::DIRECTIVES;
        }
        if (!is_dir($client->root()) || !$client->dropTags($settings->tag)) {
            echo "No cache at {$client->root()} could be told. If pages of this site are stored, run:\n",
                "  cachectl --root DIR notify @$settings->tag:D\n";
        }
    }

    private static function fail(string $message): bool
    {
        throw new \RuntimeException($message);
    }
}
