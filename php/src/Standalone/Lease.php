<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

/**
 * @internal The right of a page to be served: the folder leases/NAME.
 *
 * Rewrite rules can test that a file exists, but not how old it is. So the folder holds an empty file
 * for each stretch of time in which they may serve the page, named for the route and the first digits
 * of Apache's %{TIME}: ROUTE-2031050214 stands for that hour, ROUTE-203105021500 for that minute.
 *
 * A lease is drafted under another name and granted by a rename, which fails if an invalidation has
 * taken the draft away.
 */
final class Lease
{
    /** Seconds, by the digits of YYYYMMDDhhmmss that name them. rewrite-rules/serve.conf tests the same. */
    private const STRETCHES = [8 => 86400, 10 => 3600, 11 => 600, 12 => 60, 13 => 10, 14 => 1];
    /** To save files, the stretches may leave out the last twentieth of the time. PHP serves the page then. */
    private const SLACK = 20;

    private Files $files;
    private string $folder;
    private string $draft;

    public function __construct(Files $files, string $name)
    {
        $this->files = $files;
        $this->folder = "leases/$name";
        $this->draft = "leases/$name#draft";
    }

    public function isGranted(): bool
    {
        return $this->files->isFolder($this->folder);
    }

    public function draft(): bool
    {
        return $this->files->makeFolder($this->draft);
    }

    /** Lets the rules serve the page until then, to requests that take the same route as this one. */
    public function extendToRules(Request $request, int $expires): void
    {
        $first = null;
        foreach (self::stretches(time() + $request->clockOffset, $expires + $request->clockOffset) as $stretch) {
            $path = $this->files->path("$this->draft/$request->routeMark-$stretch");
            if (!$first || !function_exists('link') || !link($first, $path)) { // links take no inode
                touch($first = $path);
            }
        }
    }

    public function grant(): bool
    {
        return $this->files->move($this->draft, $this->folder);
    }

    /** The draft goes first: a fill that grants it in between is then undone too. */
    public function revoke(): bool
    {
        foreach ([$this->draft, $this->folder] as $folder) {
            $waste = 'drafts/' . bin2hex(random_bytes(8));
            if ($this->files->move($folder, $waste)) {
                $this->files->removeFolder($waste);
            }
        }
        $this->files->prune($this->folder);
        return !$this->isGranted() || is_writable(dirname($this->files->path($this->folder)));
    }

    /** @return list<string> stretches that follow one another from $time on, and end by $end */
    private static function stretches(int $time, int $end): array
    {
        $names = [];
        $enough = $end - intdiv($end - $time, self::SLACK);
        while ($time < $enough) {
            foreach (self::STRETCHES as $digits => $seconds) {
                $next = $time - $time % $seconds + $seconds;
                if ($next <= $end) {
                    $names[] = substr(gmdate('YmdHis', $time), 0, $digits);
                    $time = $next;
                    break;
                }
            }
        }
        return $names;
    }
}
