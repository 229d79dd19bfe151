<?php

/**
 * Makes the fragments that PHP-Nuke's pages have in common, and counts views of cached pages.
 * CacheAware's installer put this file here, and removes it.
 */

declare(strict_types=1);

use CacheAware\Nuke\Endpoint;

require_once __DIR__ . '/includes/cacheaware/cacheaware.php';

// PHP-Nuke makes a global of every cookie, but no cookie's name can hold a dot.
$GLOBALS['cacheaware.endpoint'] = new Endpoint(__DIR__);
chdir(__DIR__);

switch ($GLOBALS['cacheaware.endpoint']->task) {
    case 'part':
        require_once 'mainfile.php';
        $GLOBALS['cacheaware.endpoint']->preparePage();
        require 'header.php';
        require 'footer.php';
        break;
    case 'view':
        require_once 'config.php';
        require_once 'db/db.php';
        $GLOBALS['cacheaware.endpoint']->countView();
        Endpoint::endWithoutContent(204);
        break;
    case 'visit':
        require_once 'mainfile.php';
        online();
        require 'includes/counter.php';
        Endpoint::endWithoutContent(204);
        break;
    default:
        Endpoint::endWithoutContent(404);
}
