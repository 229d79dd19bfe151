<?php

declare(strict_types=1);

namespace News;

?>
<div class="column">
    <h1><?= escape($title) ?></h1>
    <a class="button" href="/">To the front page</a>
</div>
