<?php

declare(strict_types=1);

namespace CacheAware;

use CacheAware\Standalone\Capture;
use CacheAware\Standalone\Fill;
use CacheAware\Standalone\Hit;
use CacheAware\Standalone\Request;
use CacheAware\Standalone\Store;

/** The cache without module or daemon: the library stores pages, and the rewrite rules serve them. */
final class Standalone
{
    public const USUAL_MAX_AGE = 36000;
    public const USUAL_MAX_PAGES = 20000;

    private static bool $started = false;

    /**
     * Call this first, before the application reads anything. It answers from the cache and exits, or
     * arranges for the reply to be stored. It does nothing where the rules are not in force.
     *
     * @param int $maxAge the seconds after which any page runs out, whatever its method
     * @param int $maxPages about how many pages are kept
     */
    public static function start(int $maxAge = self::USUAL_MAX_AGE, int $maxPages = self::USUAL_MAX_PAGES): void
    {
        $root = self::root();
        if (self::$started || $root === null) {
            return;
        }
        self::$started = true;
        Request::restoreTypeA();
        register_shutdown_function([self::class, 'obeyInvalidations'], $root);
        if (Request::isSecondTry()) {
            self::overrideStatus();
        } elseif (Quiet::attempt(static fn (): bool => self::consider(new Store($root, $maxPages), $maxAge))) {
            exit;
        }
    }

    /** The cache root that the rules name for this request, if they do and the module is not on. */
    public static function root(): ?string
    {
        $root = PHP_SAPI === 'cli' || Module::isOn() ? '' : (string) ($_SERVER['CACHEAWARE_DIR'] ?? '');
        return $root === '' ? null : $root;
    }

    /** @internal For applications that write the CacheAware-Invalidate header themselves. */
    public static function obeyInvalidations(string $root): void
    {
        $words = implode(' ', Headers::all('CacheAware-Invalidate'));
        preg_match_all('~((?:/|https?://)\S*?),?(?=\s|$)|([^\s,]+)~i', $words, $found);
        if ($found[0]) {
            $client = new Client($root);
            $client->dropUrls(...array_diff($found[1], ['']));
            $client->dropTags(...$found[2]);
        }
    }

    /** Returns whether the request has been answered. */
    private static function consider(Store $store, int $maxAge): bool
    {
        $request = Request::anonymous();
        if (!$request || headers_sent() || array_sum(array_column(ob_get_status(true), 'buffer_used'))) {
            return false;
        }
        $store->prepare();
        if (Hit::serve($store, $request)) {
            return true;
        }
        if ($request->mayFill) {
            Request::hideCookies();
            (new Capture($store, $request, Fill::begin($store->files), $maxAge))->start();
        }
        return false;
    }

    /**
     * A file that was removed while Apache was about to send it brings the request here as an error
     * document, whose status would be the error's unless PHP states its own.
     */
    private static function overrideStatus(): void
    {
        http_response_code(200);
        ob_start(static function (string $output): string {
            if (!headers_sent() && PHP_SAPI !== 'apache2handler' && !Headers::all('Status')) {
                header('Status: ' . http_response_code());
            }
            return $output;
        });
    }
}
