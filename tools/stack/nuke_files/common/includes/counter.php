<?php

declare(strict_types=1);

rows("UPDATE nuke_counter SET count=count+1 WHERE type='total'");
