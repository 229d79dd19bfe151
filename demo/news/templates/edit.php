<?php

declare(strict_types=1);

namespace News;

?>
<form class="column" method="post" action="/edit.php?id=<?= $story->id ?>">
    <h1>Edit the story</h1>
<?php if ($saved === 'announced') : ?>
    <p class="note" role="status">
        Saved. The notice <code>@<?= escape($story->tag()) ?>:N</code> has the cache rebuild
        <a href="<?= escape($story->url()) ?>">the story</a> and <a href="/">the front page</a>.
    </p>
<?php elseif ($saved === 'unannounced') : ?>
    <p class="note" role="alert">
        Saved, but the cache could not be told. PHP's error log says why.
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
