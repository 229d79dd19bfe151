<?php

/**
 * Invalidates as an application does after an edit.
 */

declare(strict_types=1);

header('CacheAware-Invalidate: ' . file_get_contents('php://input'));
echo 'saved';
