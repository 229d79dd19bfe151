<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

/** Where PHP-Nuke is at this moment. Its call stack tells, so no theme or module needs an edit. */
final class Stack
{
    /** Functions in which any page view may publish, expire or tidy something. */
    private const HOUSEKEEPERS = [
        'ads', 'automated_news', 'blocks', 'message_box', 'paid', 'public_message', 'viewbanner',
    ];
    private const COLUMNS = ['l' => 'left', 'r' => 'right', 'c' => 'center', 'd' => 'down'];

    private string $folder;
    /** @var array<string, array<mixed>> the arguments of each function that is running */
    private array $functions = [];
    /** @var list<string> the site's files that are running, innermost first */
    private array $files = [];

    public function __construct(string $folder)
    {
        $this->folder = $folder;
        foreach (debug_backtrace(0) as $frame) {
            if (!isset($frame['class'])) {
                $this->functions[strtolower($frame['function'])] = $frame['args'] ?? [];
            }
            if (isset($frame['file']) && strpos($frame['file'], __DIR__) !== 0) {
                $this->files[] = $frame['file'];
            }
        }
    }

    public function isInHeader(): bool
    {
        return $this->isInFile('header.php');
    }

    /** The part of the page's frame that is being made, or null outside header.php and footer.php. */
    public function framePart(): ?string
    {
        if (!$this->isInHeader() && !$this->isInFile('footer.php')) {
            return null;
        }
        if (isset($this->functions['blocks'])) {
            $side = $this->functions['blocks'][0] ?? '';
            return self::COLUMNS[is_string($side) ? strtolower(substr($side, 0, 1)) : ''] ?? Segment::SHELL;
        }
        if (isset($this->functions['themeheader'])) {
            return Segment::HEADER;
        }
        return isset($this->functions['themefooter']) ? Segment::FOOTER : Segment::SHELL;
    }

    /** @return list<string> themeheader or themefooter, if one is running */
    public function themeFunctions(): array
    {
        return array_values(array_intersect(['themeheader', 'themefooter'], array_keys($this->functions)));
    }

    /** The module that the script has handed over to. Null while it prints a refusal of its own. */
    public function module(): ?string
    {
        $called = $this->files[count($this->files) - 2] ?? '';
        return preg_match('~/modules/([^/]+)/[^/]+$~D', $called, $match) ? $match[1] : null;
    }

    public function isHousekeeping(): bool
    {
        return (bool) array_intersect_key($this->functions, array_flip(self::HOUSEKEEPERS));
    }

    /** Whether PHP-Nuke is checking or noting the visitor, which shows on no page. */
    public function isRecordingVisit(): bool
    {
        return isset($this->functions['online'])
            || $this->isInFile('includes/counter.php')
            || $this->isInFile('includes/ipban.php');
    }

    private function isInFile(string $name): bool
    {
        return in_array("$this->folder/$name", $this->files, true);
    }
}
