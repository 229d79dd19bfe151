<?php

declare(strict_types=1);

namespace News;

?>
<article class="column">
    <p class="section"><?= escape($story->section) ?></p>
    <h1><?= escape($story->headline) ?></h1>
    <p class="date"><?= $story->published->format('l j F Y, H:i') ?></p>
<?php foreach ($story->paragraphs() as $paragraph) : ?>
    <p><?= escape($paragraph) ?></p>
<?php endforeach ?>
    <a class="button" href="/edit.php?id=<?= $story->id ?>">Edit this story</a>
</article>
