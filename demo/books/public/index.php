<?php

// The origin's own, plainer search. It announces the applet, which answers from then on.

declare(strict_types=1);

require __DIR__ . '/../../books/RowQuery.php';
require __DIR__ . '/../../books/shelf.php';

header('CacheAware-Applet: books.applet');

$typed = is_string($_GET['q'] ?? null) ? $_GET['q'] : '';
$words = preg_split('/\s+/u', $typed, flags: PREG_SPLIT_NO_EMPTY) ?: [];
$books = Books\shelf()->run([
    'select' => ['title', 'year'],
    'where' => array_map(
        static fn (string $word): array => [['title', 'LIKE', '%' . addcslashes($word, '%_\\') . '%']],
        $words,
    ),
    'order' => [['title', 'ASC'], ['id', 'ASC']],
    'limit' => 20,
    'offset' => 0,
]);
?>
<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Book search</title>
<link rel="stylesheet" href="books.css">
<h1>Book search</h1>
<p>PHP made this page, and goes by plain words alone. Search again for the applet's full form.</p>
<form>
  <label>Words in the title <input name="q" value="<?= htmlspecialchars($typed) ?>"></label>
  <button>Search</button>
</form>
<ul>
<?php foreach ($books as $book) : ?>
  <li><?= htmlspecialchars("{$book['title']} ({$book['year']})") ?></li>
<?php endforeach ?>
</ul>
</html>
