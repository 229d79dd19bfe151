<?php

declare(strict_types=1);

namespace News;

/** All that this site has to say to CacheAware. */
final class Cache
{
    private const NOTICE_TYPE = 1;

    public function __construct(private readonly string $root)
    {
    }

    /** Lets the page being sent be kept until one of these stories changes. */
    public function keepUntilChanged(Story ...$stories): void
    {
        header('CacheAware-Refresh: N');
        header('CacheAware-Tags: ' . implode(' ', array_map(fn (Story $story): string => $story->tag(), $stories)));
    }

    /** Has every page that shows the story rebuilt. Never blocks; false if the notice was not sent. */
    public function announceChange(Story $story): bool
    {
        $key = is_readable("$this->root/queue") ? (int) file_get_contents("$this->root/queue") : 0;
        // msg_get_queue() would create a missing queue, and open it to everyone.
        if ($key === 0 || !msg_queue_exists($key)) {
            return false;
        }
        $queue = msg_get_queue($key);
        return $queue && msg_send($queue, self::NOTICE_TYPE, "@{$story->tag()}:N", serialize: false, blocking: false);
    }
}
