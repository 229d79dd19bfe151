<?php

declare(strict_types=1);

global $user;

return count(rows('SELECT uname FROM nuke_session')) . ' online. You are '
    . (getusrinfo($user)['username'] ?? 'a guest') . '.';
