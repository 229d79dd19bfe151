<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

/**
 * Watches a page being made, and cuts it into segments. It changes nothing: the page as PHP-Nuke
 * printed it waits in an output buffer, and goes out as it is unless take() is called.
 */
final class Recorder
{
    /** The module that printed the page, if any did. */
    public ?string $module = null;

    private Settings $settings;
    /** @var non-empty-list<Segment> */
    private array $segments;
    private int $level;
    private int $filesSeen;
    private ?string $vocabulary = null;
    private bool $headerSeen = false;
    /** Whether the site buffers output too, so that it does not arrive while its maker is running. */
    private bool $delayed = false;

    public function __construct(Settings $settings)
    {
        $this->settings = $settings;
        $this->segments = [new Segment(Segment::SHELL)];
        $this->filesSeen = count(get_included_files());
        self::endCompression();
        ob_start();
        $this->level = ob_get_level();
        ob_start(fn (string $html): string => $this->printed($html), 1); // footer.php ends this one
    }

    /** The segment that is being made at this place. */
    public function segmentAt(Stack $stack): Segment
    {
        $this->delayed = $this->delayed || ob_get_level() > $this->level + 1;
        $this->headerSeen = $this->headerSeen || $stack->isInHeader();
        $part = $stack->framePart() ?? ($this->headerSeen ? Segment::MODULE : Segment::SHELL);
        $segment = end($this->segments);
        $files = array_slice(get_included_files(), $this->filesSeen);
        $this->filesSeen += count($files);
        array_push($segment->blocks, ...array_values(preg_grep('~/blocks/[^/]+$~D', $files)));
        $this->vocabulary ??= current(preg_grep('~/modules/[\w-]+/language/[^/]+$~D', $files)) ?: null;
        if ($segment->part !== $part) {
            $this->segments[] = $segment = new Segment($part);
            $segment->variables = Context::variables($this->settings);
            $segment->functions = $stack->themeFunctions();
            $segment->vocabulary = $this->vocabulary;
        }
        return $segment;
    }

    /** Ends the recording. Returns the page, or null if some of it got past the recorder. */
    public function stop(): ?string
    {
        while (ob_get_level() > $this->level) {
            if (!ob_end_flush()) {
                return null;
            }
        }
        $html = implode('', array_column($this->segments, 'html'));
        return ob_get_level() === $this->level && !headers_sent() && ob_get_contents() === $html ? $html : null;
    }

    /** Withdraws the page, after stop(), so that something else can be printed. */
    public function take(): void
    {
        ob_clean();
    }

    /** @return non-empty-list<Segment> The first holds what was read before anything else began. */
    public function segments(): array
    {
        return $this->segments;
    }

    /**
     * The segment that stands for a part. A theme's header and footer enclose columns of blocks: the
     * header is what comes before the first, and the footer what comes after the last.
     */
    public function find(string $part): ?Segment
    {
        $found = array_filter($this->segments, static fn (Segment $segment): bool => $segment->part === $part);
        if ($this->delayed || !$found) {
            return null;
        }
        if ($part === Segment::FOOTER) {
            return end($found);
        }
        return $part === Segment::HEADER || count($found) === 1 ? reset($found) : null;
    }

    private function printed(string $html): string
    {
        if ($html !== '') {
            $stack = new Stack($this->settings->folder);
            $this->module ??= $stack->module();
            $this->segmentAt($stack)->html .= $html;
        }
        return $html;
    }

    /** mainfile.php compresses for some User-Agents. The cache needs the plain page, and compresses it once. */
    private static function endCompression(): void
    {
        while (in_array('ob_gzhandler', ob_list_handlers(), true) && !ob_get_length() && ob_end_clean()) {
            header_remove('Content-Encoding');
            header_remove('Vary');
        }
    }
}
