<?php

declare(strict_types=1);

namespace News;

?>
<!DOCTYPE html>
<html lang="en">
<head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title><?= escape($title) ?> · The Harbour Lantern</title>
    <link rel="icon" href="data:,">
    <link rel="stylesheet" href="/style.css">
    <script src="/cache-status.js" defer></script>
</head>
<body>
    <header class="masthead">
        <a href="/">The Harbour Lantern</a>
        <p>Made-up news from a made-up town</p>
    </header>
    <main>
<?php require __DIR__ . "/$template.php" ?>
    </main>
    <footer>
        A demonstration of CacheAware, with <a href="/books/">a book search</a> <code id="cache-status"></code>
    </footer>
</body>
</html>
