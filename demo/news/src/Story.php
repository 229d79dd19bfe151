<?php

declare(strict_types=1);

namespace News;

use CacheAware\Url;
use DateTimeImmutable;

final class Story
{
    public const HEADLINE_LIMIT = 120;
    public const BODY_LIMIT = 10000;

    public function __construct(
        public readonly int $id,
        public readonly string $section,
        public readonly string $headline,
        public readonly string $body,
        public readonly DateTimeImmutable $published,
    ) {
    }

    /** The Type-B form of /story.php?id=7, which is also the name of the cached file. */
    public function url(): string
    {
        return Url::link('/story.php', ['id' => $this->id]);
    }

    /** @return list<string> */
    public function paragraphs(): array
    {
        return preg_split('/\R\s*\R/u', $this->body);
    }
}
