<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

use CacheAware\Module;

/** What cacheaware.php is asked for. PHP-Nuke's files need the global scope, so that script includes them. */
final class Endpoint
{
    /** "part", "view", "visit", or empty for a request that no page of ours makes. */
    public string $task = '';

    private string $part;
    /** @var array<mixed> */
    private array $parameters;
    private ?View $view = null;

    public function __construct(string $folder)
    {
        $settings = new Settings($folder);
        $this->part = (new Request($settings))->part;
        $this->parameters = array_diff_key($_GET, [Request::PART => true]);
        $keys = array_keys(array_filter($this->parameters, 'is_string'));
        if (!in_array($_SERVER['REQUEST_METHOD'] ?? '', ['GET', 'HEAD'], true)) {
            return;
        }
        if ($this->part === 'view' && $keys === ['table', 'row']) {
            $this->view = View::parse($this->parameters['table'], $this->parameters['row']);
            $this->task = $this->view ? 'view' : '';
        } elseif ($this->part === 'visit' && $settings->countVisits && !$this->parameters) {
            $this->task = 'visit';
        } elseif (in_array($this->part, Segment::SITE_PARTS, true) && Context::isValid($this->parameters, $settings)) {
            $this->task = Module::isOn() ? 'part' : '';
        }
    }

    /** Sets the scene for an empty page with the part in it, as a module would after mainfile.php. */
    public function preparePage(): void
    {
        Context::restore($this->parameters);
        define('MODULE_FILE', true);
        if (\is_user($GLOBALS['user'] ?? '')) {
            \cookiedecode($GLOBALS['user']);
            \getusrinfo($GLOBALS['user']);
        }
    }

    public function countView(): void
    {
        $GLOBALS['db']->sql_query($this->view->sql());
    }

    public static function endWithoutContent(int $status): void
    {
        http_response_code($status);
        header('Cache-Control: private, no-store');
        header_remove('Set-Cookie');
    }
}
