<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

/** Text that is put into one of the site's files, marked so that it can be taken out to the byte. */
final class Insertion
{
    private const MARKED = '~ /\* CacheAware \*/ .*? /\* end of CacheAware \*/'
        . '|# CacheAware\r?\n.*?# end of CacheAware\r?\n~s';
    /** In a file that would not exist but for the insertion. */
    private const MADE = "Made by CacheAware's installer.";

    public string $file;

    private string $anchor;
    private string $text;
    private ?string $blank;

    private function __construct(string $file, string $anchor, string $text, ?string $blank)
    {
        $this->file = $file;
        $this->anchor = $anchor;
        $this->text = $text;
        $this->blank = $blank;
    }

    /** PHP code after the first match of a pattern, whose groups it may use. It shifts no line numbers. */
    public static function after(string $file, string $anchor, string $code): self
    {
        return new self($file, $anchor, " /* CacheAware */ $code /* end of CacheAware */", null);
    }

    /** PHP code that runs first in a file, which is made if need be. */
    public static function first(string $file, string $code): self
    {
        $start = '~<\?(?:php)?(?=\s)(?:(?>\s+|/\*.*?\*/|(?://|#)[^\n]*)*+declare\s*\([^)]*\)\s*;)?~is';
        $insertion = self::after($file, $start, $code);
        $insertion->blank = "<?php\n// " . self::MADE . "\n";
        return $insertion;
    }

    public static function directives(string $file, string $text): self
    {
        return new self($file, '/^/', "# CacheAware\n$text# end of CacheAware\n", '# ' . self::MADE . "\n");
    }

    /** The file's contents with the insertion, from its contents without. Null stands for no file. */
    public function applyTo(?string $contents): string
    {
        $contents = trim($contents ?? '') === '' && $this->blank ? $this->fill($contents) : (string) $contents;
        $result = preg_replace($this->anchor, '${0}' . $this->text, $contents, 1, $count);
        if (!$count) {
            throw new \RuntimeException("$this->file is not as in PHP-Nuke 6.5 to 8: the adapter finds no place in it");
        }
        return $result;
    }

    /** The contents without any insertion, or null if the file was made for one and holds nothing else. */
    public static function removeFrom(?string $contents): ?string
    {
        $rest = $contents === null ? null : preg_replace(self::MARKED, '', $contents);
        $made = preg_quote(self::MADE, '~');
        if ($rest === null || preg_match("~^(?:<\?php\n//|#) $made\n$~D", $rest)) {
            return null;
        }
        return preg_replace("~^<\?php // $made\n\?>~", '', $rest);
    }

    private function fill(?string $contents): string
    {
        if ($contents === null) {
            return $this->blank;
        }
        return $this->blank[0] === '#' ? $contents : '<?php // ' . self::MADE . "\n?>$contents";
    }
}
