<?php

declare(strict_types=1);

namespace CacheAware;

/**
 * Fragments that the module puts together. Each method returns markup for the page to print.
 *
 * Make the object before output begins: that is when the reply asks for assembly. Where the module
 * is absent, or the headers have gone, each method gives its fallback instead.
 */
final class Esi
{
    private const OPT_IN = 'content="ESI/1.0"';

    private bool $assembled;

    public function __construct()
    {
        $asked = strpos(Headers::get('Surrogate-Control'), self::OPT_IN) !== false;
        $this->assembled = Module::isOn() && ($asked || !headers_sent());
        if ($this->assembled && !$asked) {
            header('Surrogate-Control: ' . self::OPT_IN, false);
        }
    }

    /** Whether the module will process this reply. */
    public function isAssembled(): bool
    {
        return $this->assembled;
    }

    /**
     * The fragment at a path of this host, or the one at $alt if that fails.
     *
     * Without the module, $render prints or returns the fragment here and now. Without that too, the
     * browser's fragment loader fetches it.
     *
     * @param null|callable(): ?string $render
     */
    public function include(string $src, ?string $alt = null, ?callable $render = null): string
    {
        $prefix = $this->assembled ? '' : 'data-cacheaware-';
        $attributes = " {$prefix}src=\"" . self::path($src) . '"'
            . ($alt === null ? '' : " {$prefix}alt=\"" . self::path($alt) . '"');
        if ($this->assembled) {
            return "<esi:include$attributes/>";
        }
        return $render ? self::capture($render) : "<template$attributes></template>";
    }

    /** Markup that appears only where the module does not assemble the page. */
    public function remove(string $html): string
    {
        return $this->assembled ? '<esi:remove>' . self::disarm($html) . '</esi:remove>' : $html;
    }

    /** Markup that appears only where it does. It may hold include(). */
    public function only(string $html): string
    {
        if (!$this->assembled) {
            return '';
        }
        return strpos($html, '-->') === false ? "<!--esi $html-->" : $html;
    }

    /** Makes ESI markup inert in HTML that visitors wrote. Text that is escaped for HTML needs no more. */
    public static function disarm(string $html): string
    {
        return (string) preg_replace('~<(?=/?esi:|!--esi)~i', '&lt;', $html);
    }

    private static function path(string $path): string
    {
        if (!preg_match('~^/(?!/)~', $path)) {
            throw new \InvalidArgumentException("the fragment \"$path\" is not a path of this host, such as /menu.php");
        }
        return Html::escape(strtr(Url::escapeUnsafe($path), ["'" => '%27']));
    }

    private static function capture(callable $render): string
    {
        ob_start();
        try {
            echo $render();
        } finally {
            $html = (string) ob_get_clean();
        }
        return $html;
    }
}
