#!/usr/bin/env php
<?php

declare(strict_types=1);

require __DIR__ . '/../php/cacheaware.php';
require __DIR__ . '/src/Request.php';
require __DIR__ . '/src/Settings.php';
require __DIR__ . '/installer/Command.php';
require __DIR__ . '/installer/Insertion.php';
require __DIR__ . '/installer/Installer.php';

exit(CacheAware\Nuke\Command::run(array_slice($argv, 1)));
