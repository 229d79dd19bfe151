<?php

declare(strict_types=1);

return '<form action="modules.php?name=Your_Account" method="post">'
    . '<input name="username"><input type="password" name="user_password">'
    . '<input type="hidden" name="random_num" value="' . random_int(1, 999999) . '">'
    . '<input type="hidden" name="op" value="login"><input type="submit"></form>';
