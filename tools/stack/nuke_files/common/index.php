<?php

declare(strict_types=1);

require_once 'mainfile.php';
require 'modules/News/index.php';
