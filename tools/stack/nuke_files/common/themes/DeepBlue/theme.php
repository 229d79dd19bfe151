<?php

declare(strict_types=1);

function themeheader(): void
{
    global $sitename;
    echo "<body class=\"themes/DeepBlue\"><h1>$sitename</h1><table><tr><td>";
    blocks('left');
    echo '</td><td>';
}

function themefooter(): void
{
    global $index;
    if ($index) {
        echo '</td><td>';
        blocks('right');
    }
    echo '</td></tr></table>';
    footmsg();
}

function themesidebox(string $title, string $content): void
{
    echo "<h3>$title</h3><div>$content</div>\n";
}
