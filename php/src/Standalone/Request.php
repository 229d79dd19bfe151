<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

use CacheAware\Address;
use CacheAware\Url;

/**
 * @internal A request that may be given a stored page.
 *
 * The rules judge method, cookies and credentials, since they see what PHP may not. For a request
 * that passes they set CACHEAWARE_CLOCK and CACHEAWARE_ROUTE.
 */
final class Request
{
    private const URL_LIMIT = 8000;
    private const ZONE_STEP = 900;
    /** Headers that may change the page or name a user: those that lib/core/header.c keys on or bypasses for. */
    private const TELLING_HEADER = '/^HTTP_(?!USER_AGENT$|SEC_|X_FORWARDED_(?:FOR|PROTO)$)(?:X_FORWARDED_|X_ORIGINAL_'
        . '|HX_|X_PJAX|X_INERTIA|X_HTTP_METHOD|(?:FORWARDED|X_REWRITE_URL|X_HOST|X_URL_SCHEME|X_SCHEME|FRONT_END_HTTPS'
        . '|CF_VISITOR|CLOUDFRONT_FORWARDED_PROTO|ORIGIN|X_REQUESTED_WITH|X_METHOD_OVERRIDE|TURBO_FRAME|UPGRADE)$'
        . '|.*(?:AUTH|TOKEN|API_?KEY|SESSION|NONCE|SECRET|USER|EMAIL|CERT|PASSWORD|JWT))/D';

    /** Type A, without campaign parameters. */
    public Address $address;
    /** False if the application would see more of the URL than the page's name holds. */
    public bool $mayFill;
    /** The script and the query that the server's configuration led to. */
    public string $route;
    /** The same, as the rules know it. */
    public string $routeMark;
    /** How far Apache's local time is ahead of UTC. */
    public int $clockOffset;

    private static bool $oddlySpelled = false;

    public static function anonymous(): ?self
    {
        $address = Address::requested();
        $clock = \DateTime::createFromFormat('YmdHis', self::variable('CACHEAWARE_CLOCK'), new \DateTimeZone('UTC'));
        $mark = self::variable('CACHEAWARE_ROUTE');
        if (!$address || !$clock || !preg_match('/^[0-9a-f]{16}$/D', $mark) || !self::isPlain($address)) {
            return null;
        }
        $request = new self();
        $request->address = $address->withTarget(Campaign::strip($address->target));
        $request->mayFill = $request->address->target === $address->target && !self::$oddlySpelled;
        $request->route = self::variable('SCRIPT_FILENAME') . "\n" . self::variable('PATH_INFO')
            . rawurldecode(Campaign::strip('?' . self::variable('QUERY_STRING')));
        $request->routeMark = $mark;
        $request->clockOffset = (int) round(($clock->getTimestamp() - time()) / self::ZONE_STEP) * self::ZONE_STEP;
        return $request;
    }

    /** Shows the application the Type-A URL, as the module does, where the rules have converted one. */
    public static function restoreTypeA(): void
    {
        $sent = self::variable('REQUEST_URI');
        $typeA = self::wasSet('CACHEAWARE_TYPE_B') ? Url::typeA($sent) : null;
        if ($typeA !== null) {
            $_SERVER['REQUEST_URI'] = $typeA;
            self::$oddlySpelled = Url::typeB($typeA, '') !== preg_replace('/\.(?:html|js)$/D', '', $sent);
        }
    }

    /** Whether the rules chose a file for this request, and Apache could not open it. */
    public static function isSecondTry(): bool
    {
        return self::wasSet('CACHEAWARE_CHOSEN');
    }

    /** Only ignored cookies get this far. What is not in the page's name must not shape the page. */
    public static function hideCookies(): void
    {
        $_REQUEST = $_GET;
        $_COOKIE = [];
        unset($_SERVER['HTTP_COOKIE']);
    }

    private static function isPlain(Address $address): bool
    {
        $headers = array_keys(array_filter($_SERVER, static fn ($value): bool => $value !== ''));
        return self::variable('REQUEST_METHOD') === 'GET'
            && strlen($address->target) <= self::URL_LIMIT
            && $address->target === self::variable('REQUEST_URI')
            && in_array(self::variable('HTTP_X_FORWARDED_PROTO'), ['', $address->scheme], true)
            && in_array(self::variable('CONTENT_LENGTH'), ['', '0'], true)
            && !preg_grep(self::TELLING_HEADER, $headers)
            && !array_intersect(['REMOTE_USER', 'PHP_AUTH_USER', 'HTTP_TRANSFER_ENCODING'], $headers);
    }

    /** Each internal redirect puts REDIRECT_ before the names of the variables. */
    private static function wasSet(string $name): bool
    {
        return (bool) preg_grep("/^(?:REDIRECT_)*$name$/D", array_keys($_SERVER));
    }

    private static function variable(string $name): string
    {
        return (string) ($_SERVER[$name] ?? '');
    }
}
