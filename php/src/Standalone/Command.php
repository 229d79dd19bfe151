<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

use CacheAware\Client;
use CacheAware\Quiet;
use CacheAware\Standalone;

/** @internal bin/cacheaware-store */
final class Command
{
    private const USAGE = <<<'TEXT'
        usage: cacheaware-store ROOT COMMAND
          notify NOTICE...  remove pages, such as '@story-7:D' or '/news/*:D'
          sweep             remove the files of pages that have run out
          adopt             take over the pages that mod_cacheaware stored

        TEXT;

    /**
     * @param list<string> $arguments
     * @return int the exit status
     */
    public static function run(array $arguments): int
    {
        [$root, $command] = $arguments + ['', ''];
        $notices = array_slice($arguments, 2);
        if (!in_array($command, $notices ? ['notify'] : ['sweep', 'adopt'], true)) {
            fwrite(STDERR, self::USAGE);
            return 2;
        }
        ini_set('error_log', '/dev/stderr');
        return Quiet::attempt(static fn (): bool => self::perform($root, $command, $notices)) ? 0 : 1;
    }

    /** @param list<string> $notices */
    private static function perform(string $root, string $command, array $notices): bool
    {
        if (!is_dir("$root/pages")) {
            throw new \RuntimeException("$root is no cache root: it has no folder pages that this user can reach");
        }
        if ($command === 'notify') {
            return (new Client($root))->notifyAll($notices);
        }
        if ($command === 'adopt') {
            vprintf("adopted %d, left %d\n", Adoption::run(new Store($root), Standalone::USUAL_MAX_AGE));
        } else {
            (new Store($root))->sweep();
        }
        return true;
    }
}
