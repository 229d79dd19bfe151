<?php

declare(strict_types=1);

namespace CacheAware;

/** Long-lived scripts: the library's own two, and a site's theme and function scripts. */
final class Script
{
    /** Draws data fragments into their slots. */
    public const LOADER = __DIR__ . '/../assets/fragments.js';
    /** Submits forms as Type-B URLs. */
    public const FORMS = __DIR__ . '/../assets/forms.js';

    private const YEAR = 365 * 86400;

    /** For the shell: loads the files from the PHP script at $url, which passes the same ones to send(). */
    public static function load(string $url, string ...$files): string
    {
        return Fragment::load($url, ['v' => self::version(self::read($files))]);
    }

    /** Replies with the files as one script. Browsers keep it for a year: its URL changes when it does. */
    public static function send(string ...$files): void
    {
        $source = self::read($files);
        if (($_GET['v'] ?? null) === self::version($source)) {
            (new Page())->every(self::YEAR)->shared();
            header('Cache-Control: max-age=' . self::YEAR . ', immutable');
        } else {
            (new Page())->never();
        }
        Fragment::send($source);
    }

    /** The files as a <script> element, for a page that would rather not load them. */
    public static function inline(string ...$files): string
    {
        return '<script>' . preg_replace('~<(?=/script|!--)~i', '\x3C', self::read($files)) . '</script>';
    }

    /** @param array<string> $files */
    private static function read(array $files): string
    {
        $source = '';
        foreach ($files as $file) {
            if (!is_file($file) || !is_readable($file)) {
                throw new \InvalidArgumentException("the script $file cannot be read");
            }
            $source .= file_get_contents($file) . "\n;\n";
        }
        return $source;
    }

    private static function version(string $source): string
    {
        return substr(md5($source), 0, 12);
    }
}
