<?php

declare(strict_types=1);

namespace News;

?>
<form class="column" method="post" action="/edit.php?id=<?= $story->id ?>">
    <h1>Edit the story</h1>
<?php if ($saved) : ?>
    <p class="note" role="status">
        Saved. The cache sees the change in the database's log, and rebuilds
        <a href="<?= escape($story->url()) ?>">the story</a> and <a href="/">the front page</a>.
    </p>
<?php endif ?>
    <label for="headline">Headline</label>
    <input id="headline" name="headline" required maxlength="<?= Story::HEADLINE_LIMIT ?>"
           value="<?= escape($story->headline) ?>">
    <label for="body">Text</label>
    <textarea id="body" name="body" required rows="12"
              maxlength="<?= Story::BODY_LIMIT ?>"><?= escape($story->body) ?></textarea>
    <button class="button">Save</button>
</form>
