<?php

declare(strict_types=1);

function themeheader(): void
{
    global $sitename, $user;
    echo "<body class=\"themes/NukeNews\"><p>$sitename greets ", getusrinfo($user)['username'] ?? 'you', '</p><nav>';
    blocks('left');
    echo '</nav><main>';
}

function themefooter(): void
{
    global $index;
    echo '</main>';
    if ($index) {
        blocks('right');
    }
    footmsg();
}

function themesidebox(string $title, string $content): void
{
    echo "<fieldset><legend>$title</legend>$content</fieldset>\n";
}
