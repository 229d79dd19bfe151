<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

use CacheAware\Headers;
use CacheAware\Quiet;

/** @internal Holds the application's output back, and stores it if it turns out to be a whole, clean page. */
final class Capture
{
    private const SIZE_LIMIT = 8 << 20;
    private const SMALLEST_COMPRESSED = 256;
    private const SHORTEST_PROBE = 5;
    private const LONGEST_PROBE = 3600;
    private const FATAL = E_ERROR | E_PARSE | E_CORE_ERROR | E_COMPILE_ERROR | E_USER_ERROR | E_RECOVERABLE_ERROR;

    private Store $store;
    private Request $request;
    private Fill $fill;
    private int $maxAge;
    private bool $scriptEnded = false;
    private bool $failed = false;
    private bool $settled = false;

    public function __construct(Store $store, Request $request, Fill $fill, int $maxAge)
    {
        $this->store = $store;
        $this->request = $request;
        $this->fill = $fill;
        $this->maxAge = $maxAge;
    }

    public function start(): void
    {
        // Before the application's own shutdown functions, which may raise errors that hide a fatal one.
        register_shutdown_function(function (): void {
            $this->scriptEnded = true;
            $this->failed = self::hasFailed();
        });
        ob_start(fn (string $output, int $phase): string => $this->handle($output, $phase), self::SIZE_LIMIT);
    }

    private function handle(string $output, int $phase): string
    {
        $final = (bool) ($phase & PHP_OUTPUT_HANDLER_FINAL);
        $discarded = (bool) ($phase & PHP_OUTPUT_HANDLER_CLEAN);
        if ($this->settled || ($discarded && !$final)) {
            return $output;
        }
        $this->settled = true;
        $refusal = $this->refusal($output, $final && !$discarded);
        Quiet::attempt(function () use (&$output, &$refusal): bool {
            try {
                if ($refusal === null) {
                    $refusal = 'unavailable'; // stands if storing throws
                    $refusal = $this->store($output);
                }
                return true;
            } finally {
                $this->fill->end();
            }
        });
        if (!headers_sent()) {
            header('Cache-Status: CacheAware; fwd=uri-miss; ' . ($refusal ? "detail=$refusal" : 'stored'));
        }
        return $output;
    }

    private function refusal(string $output, bool $final): ?string
    {
        $callers = array_column(debug_backtrace(DEBUG_BACKTRACE_IGNORE_ARGS), 'function');
        $whole = $final && ($this->scriptEnded || in_array('fastcgi_finish_request', $callers, true));
        if ($this->failed || self::hasFailed() || connection_status() !== CONNECTION_NORMAL) {
            return 'error';
        }
        if (!$whole || headers_sent()) {
            return 'streamed';
        }
        $length = Headers::get('Content-Length');
        $short = $output === '' || ($length !== '' && (int) $length !== strlen($output));
        return Reply::refusal() ?? ($short ? 'incomplete' : null);
    }

    /** Returns why the page was not stored, or null. If it was, $output becomes the reply to send. */
    private function store(string &$output): ?string
    {
        $plain = Headers::all('Content-Encoding') ? gzdecode($output, self::SIZE_LIMIT) : $output;
        if ($plain === false) {
            return 'encoding';
        }
        if (Reflection::isIn(implode("\n", [...Reply::headers(), $plain]), (string) $this->request->address)) {
            return 'reflected';
        }
        $entry = new Entry();
        $entry->url = (string) $this->request->address;
        $entry->route = $this->request->route;
        $entry->tags = Reply::tags();
        $entry->headers = Reply::headers();
        $entry->extension = preg_grep('/^Content-Type:.*javascript/i', $entry->headers) ? '.js' : '.html';
        $entry->interval = Reply::method() === 'A' ? $this->adapt($plain) : 0;
        $life = Reply::interval() ?? ($entry->interval ?: $this->maxAge);
        $entry->expires = $this->fill->began + min($life, $this->maxAge);
        $bodies = self::compress($plain, $entry);
        if (!$this->store->save($entry, $bodies, $this->fill, $this->request)) {
            return 'overtaken';
        }
        $encoding = Hit::encoding(array_keys($bodies));
        $output = Hit::reply($entry, $encoding, $bodies[$encoding]);
        return null;
    }

    /** Without a daemon to probe it, each refill is the probe. */
    private function adapt(string $body): int
    {
        $old = $this->store->find($this->request->address);
        $last = $old ? $old->interval : 0;
        $next = $old && $old->sums['identity'] === md5($body) ? $last + intdiv($last + 1, 2) : intdiv($last, 2);
        return min(max($next, self::SHORTEST_PROBE), self::LONGEST_PROBE);
    }

    /** @return array<string, string> the bodies, by encoding */
    private static function compress(string $plain, Entry $entry): array
    {
        $suits = strlen($plain) >= self::SMALLEST_COMPRESSED
            && preg_grep('~^Content-Type:[^;]*(?:text/|xml|json|script)~i', $entry->headers)
            && !preg_grep('/^Cache-Control:.*no-transform/i', $entry->headers);
        $copies = [
            'gzip' => $suits && function_exists('gzencode') ? gzencode($plain, 6) : false,
            'br' => $suits && function_exists('brotli_compress') ? brotli_compress($plain, 5) : false,
        ];
        return array_filter($copies, static fn ($copy): bool => $copy && strlen($copy) < strlen($plain))
            + ['identity' => $plain];
    }

    private static function hasFailed(): bool
    {
        return (bool) ((error_get_last()['type'] ?? 0) & self::FATAL);
    }
}
