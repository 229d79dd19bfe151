<?php

declare(strict_types=1);

namespace CacheAware;

/** @internal Keeps the library's troubles from the page, and from the application's error handler. */
final class Quiet
{
    /**
     * Runs the work with PHP's warnings off. An exception goes to the error log and gives false.
     *
     * @param callable(): bool $work
     */
    public static function attempt(callable $work): bool
    {
        set_error_handler(static fn (): bool => true);
        try {
            return $work();
        } catch (\Throwable $error) {
            self::log($error->getMessage());
            return false;
        } finally {
            restore_error_handler();
        }
    }

    /** Without a log file, the command line's error_log() would print. */
    public static function log(string $message): void
    {
        if (function_exists('error_log') && (PHP_SAPI !== 'cli' || ini_get('error_log'))) {
            error_log('CacheAware: ' . addcslashes($message, "\0..\37"));
        }
    }
}
