<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

use CacheAware\Module;

/** The request as it arrived. PHP-Nuke overwrites $_SERVER['PHP_SELF'] and much else as it goes. */
final class Request
{
    /** The parameter that asks for one part of a page. */
    public const PART = 'cacheaware';
    public const ENDPOINT = 'cacheaware.php';

    private const PAGE_SCRIPTS = ['index.php', 'modules.php', 'backend.php'];
    private const REGENERATION_ADDRESS = '192.0.0.8';

    /** The script's name if it lies beside mainfile.php, or else empty. */
    public string $script;
    /** The URL path of that folder, with its final slash. */
    public string $base;
    /** The part that is asked for, or empty for the page. */
    public string $part;

    private Settings $settings;
    private string $query;
    /** @var array<mixed> */
    private array $parameters;
    /** @var array<mixed> */
    private array $cookies;

    public function __construct(Settings $settings)
    {
        $file = (string) realpath($_SERVER['SCRIPT_FILENAME'] ?? '');
        $path = implode('/', array_map('rawurlencode', explode('/', $_SERVER['SCRIPT_NAME'] ?? '')));
        $this->settings = $settings;
        $this->script = dirname($file) === $settings->folder ? basename($file) : '';
        $this->base = '/' . ltrim(substr($path, 0, (int) strrpos($path, '/')) . '/', '/');
        $this->query = $_SERVER['QUERY_STRING'] ?? '';
        $this->parameters = $_GET;
        $this->cookies = $_COOKIE;
        $this->part = is_string($_GET[self::PART] ?? null) ? $_GET[self::PART] : '';
    }

    /** Whether the reply is to be taken apart and offered to the cache. */
    public function isRecorded(): bool
    {
        if (!Module::isOn() || !in_array($_SERVER['REQUEST_METHOD'] ?? '', ['GET', 'HEAD'], true)) {
            return false;
        }
        if (in_array($this->part, Segment::SITE_PARTS, true)) {
            return $this->script === self::ENDPOINT || $this->isPlainPage();
        }
        return $this->isPlainPage() && ($this->part === Segment::MODULE || ($this->part === '' && $this->isOrdinary()));
    }

    /** Whether the visitor has no cookie but a language that exists and a login. */
    public function isOrdinary(): bool
    {
        $language = $this->cookies['lang'] ?? null;
        $isLanguage = is_string($language) && preg_match('/^[\w-]+$/D', $language)
            && is_file($this->settings->folder . "/language/lang-$language.php");
        return !array_diff(array_keys($this->cookies), ['lang', 'user']) && ($language === null || $isLanguage);
    }

    public function isRegeneration(): bool
    {
        return Module::isOn() && ($_SERVER['REMOTE_ADDR'] ?? '') === self::REGENERATION_ADDRESS;
    }

    /** Whether the cache asks, for a regeneration or for a fragment. Apache gives subrequests this protocol. */
    public function isFromCache(): bool
    {
        return $this->isRegeneration() || ($this->part !== '' && ($_SERVER['SERVER_PROTOCOL'] ?? '') === 'INCLUDED');
    }

    /** Whether this run is not a page load of its own, for the flood guard. */
    public function isAuxiliary(): bool
    {
        return $this->isFromCache() || ($this->script === self::ENDPOINT && $this->part === 'visit');
    }

    public function hasLogin(): bool
    {
        return isset($this->cookies['user']);
    }

    /** The number of the user with this name, if the login cookie tells. No name is user 0. */
    public function userId(?string $name): ?int
    {
        $cookie = $this->cookies['user'] ?? '';
        $fields = explode(':', is_string($cookie) ? (string) base64_decode($cookie) : '');
        if ($name === '') {
            return 0;
        }
        return $name !== null && $name === ($fields[1] ?? null) ? (int) $fields[0] : null;
    }

    /** The URL that runs this page again, for one part of it. */
    public function partUrl(string $part): string
    {
        return self::withPart("$this->base$this->script" . ($this->query === '' ? '' : "?$this->query"), $part);
    }

    /** The same for any page, from its Type-A URL. */
    public static function withPart(string $url, string $part): string
    {
        return $url . (strpos($url, '?') === false ? '?' : '&') . self::PART . "=$part";
    }

    private function isPlainPage(): bool
    {
        $parameters = array_diff_key($this->parameters, [self::PART => true]);
        return in_array($this->script, self::PAGE_SCRIPTS, true)
            && ($_SERVER['PATH_INFO'] ?? '') === ''
            && !array_diff(array_keys($parameters), $this->settings->parameters)
            && !array_filter($parameters, 'is_array')
            && ($this->script !== 'modules.php' || in_array($parameters['name'] ?? '', $this->settings->modules, true));
    }
}
