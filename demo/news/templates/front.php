<?php

declare(strict_types=1);

namespace News;

?>
<div class="front">
<?php foreach ($stories as $story) : ?>
    <article>
        <p class="section"><?= escape($story->section) ?></p>
        <h2><a href="<?= escape($story->url()) ?>"><?= escape($story->headline) ?></a></h2>
        <p><?= escape($story->paragraphs()[0]) ?></p>
    </article>
<?php endforeach ?>
</div>
