<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

/** A stretch of a page that one part of PHP-Nuke printed, and what went into it. */
final class Segment
{
    /** What belongs to no fragment: the document's head, and the markup between the fragments. */
    public const SHELL = 'shell';
    public const HEADER = 'header';
    public const MODULE = 'module';
    public const FOOTER = 'footer';
    /** The parts that many pages have in common. */
    public const SITE_PARTS = [self::HEADER, 'left', 'center', 'down', 'right', self::FOOTER];

    public string $part;
    public string $html = '';
    /** @var list<Statement> */
    public array $reads = [];
    /** @var list<View> */
    public array $views = [];
    /** @var list<string> the block files that ran */
    public array $blocks = [];
    /** @var array<string, mixed> the page's variables when it began */
    public array $variables = [];
    /** @var list<string> the theme's functions within which it began */
    public array $functions = [];
    /** The language file of the page's module, if that was loaded by then. */
    public ?string $vocabulary = null;

    public function __construct(string $part)
    {
        $this->part = $part;
    }
}
