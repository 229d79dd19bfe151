<?php

declare(strict_types=1);

$prefix = $user_prefix = 'nuke';
$dbhost = $dbuname = $dbpass = $dbname = '';
