<?php

declare(strict_types=1);

namespace CacheAware;

/** @internal The daemon's System V message queue, from a sender's side. */
final class Queue
{
    private const NOTICE_TYPE = 1;
    private const FUNCTIONS = ['msg_queue_exists', 'msg_get_queue', 'msg_stat_queue', 'msg_send', 'msg_remove_queue'];

    /**
     * Sends as many of the notices as there is room for, without waiting.
     *
     * @param list<string> $notices
     * @return list<string> the others
     */
    public static function send(string $root, array $notices): array
    {
        $queue = self::open("$root/queue");
        foreach ($notices as $sent => $notice) {
            if (!$queue || !msg_send($queue, self::NOTICE_TYPE, $notice, false, false)) {
                return array_slice($notices, $sent);
            }
        }
        return [];
    }

    /** @return \SysvMessageQueue|resource|null */
    private static function open(string $keyFile)
    {
        if (array_filter(self::FUNCTIONS, 'function_exists') !== self::FUNCTIONS || !is_file($keyFile)) {
            return null;
        }
        $key = (int) file_get_contents($keyFile, false, null, 0, 32);
        // msg_get_queue() makes a queue that is missing. Should this one vanish between the two
        // calls, its replacement has mode 0, takes no message, and is removed again.
        $queue = $key > 0 && msg_queue_exists($key) ? msg_get_queue($key, 0) : false;
        if (!$queue) {
            return null;
        }
        $state = msg_stat_queue($queue);
        if (!$state || ($state['msg_perm.mode'] & 0777) === 0) {
            if (self::isOurAccident($key)) {
                msg_remove_queue($queue);
            }
            return null;
        }
        // After a restart of the machine, the key may have gone to somebody else.
        return $state['msg_perm.uid'] === fileowner($keyFile) ? $queue : null;
    }

    /** Only an owner can remove a queue, and the daemon's never has mode 0. */
    private static function isOurAccident(int $key): bool
    {
        return (bool) preg_match("/^ *$key +\\d+ +0 /m", (string) file_get_contents('/proc/sysvipc/msg'));
    }
}
