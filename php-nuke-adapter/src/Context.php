<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

/**
 * What a header, a footer or a column of blocks needs to know of the page around it.
 *
 * PHP-Nuke passes that in global variables. Those that the part's source declares go into the
 * fragment's URL, so all pages that agree on them share the fragment.
 */
final class Context
{
    /** Set by pages, beside their parameters. */
    private const VARIABLES = ['artpage', 'home', 'index', 'module', 'module_name', 'pagetitle', 'storynum'];
    private const CONSTANTS = ['HOME_FILE', 'INDEX_FILE'];
    private const VALUE = '/^[\w-]{1,64}$/D';
    private const READS_REQUEST = '/\$(?:_GET|_REQUEST|GLOBALS|HTTP_GET_VARS)\b|REQUEST_URI|QUERY_STRING/';
    private const READS_CLOCK = '/\b(?:date|gmdate|getdate|strftime|time|rand|mt_rand|array_rand|shuffle)\s*\(/i';
    /** The parameter that names a module whose language file the part borrows words from. */
    private const WORDS = 'words';
    private const BOXES = [
        'left' => 'themesidebox',
        'center' => 'themecenterbox',
        'down' => 'themecenterbox',
        'right' => 'themesidebox',
    ];

    private Segment $segment;
    private string $source;

    public function __construct(Segment $segment)
    {
        $this->segment = $segment;
        $this->source = implode("\n", [
            ...array_map([self::class, 'sourceOf'], [...$segment->functions, self::BOXES[$segment->part] ?? '']),
            ...array_map('file_get_contents', $segment->blocks),
        ]);
    }

    /** @return array<string, mixed> the page's variables as they are now */
    public static function variables(Settings $settings): array
    {
        $values = array_fill_keys(array_filter(self::CONSTANTS, 'defined'), '1');
        foreach ([...self::VARIABLES, ...$settings->parameters] as $name) {
            if (($GLOBALS[$name] ?? '') !== '') {
                $values[$name] = $GLOBALS[$name];
            }
        }
        return $values;
    }

    /** @param array<mixed> $parameters of a request for a fragment, without the part's name */
    public static function isValid(array $parameters, Settings $settings): bool
    {
        $known = [self::WORDS, ...self::CONSTANTS, ...self::VARIABLES, ...$settings->parameters];
        return !array_diff(array_keys($parameters), $known) && self::fitUrl($parameters)
            && (!isset($parameters[self::WORDS]) || in_array($parameters[self::WORDS], $settings->modules, true));
    }

    /** @param array<string, string> $parameters valid ones */
    public static function restore(array $parameters): void
    {
        foreach ($parameters as $name => $value) {
            if (in_array($name, self::CONSTANTS, true)) {
                define($name, true);
            } elseif ($name === self::WORDS) {
                \get_lang($value);
            } else {
                $GLOBALS[$name] = (string) (int) $value === $value ? (int) $value : $value;
            }
        }
    }

    /** The query that makes the same part on its own, or null if none can. */
    public function query(): ?string
    {
        preg_match_all('/\bglobal\s+\$[^;]+;|\b(?:HOME|INDEX)_FILE\b/i', $this->source, $declarations);
        preg_match_all('/\w+/', implode(' ', $declarations[0]), $words);
        $names = in_array($this->segment->part, ['center', 'down'], true) ? ['home', 'HOME_FILE'] : [];
        $values = array_intersect_key($this->segment->variables, array_flip([...$names, ...$words[0]]));
        if ($this->borrowsWords()) {
            $values[self::WORDS] = basename(dirname($this->segment->vocabulary, 2));
        }
        if (preg_match(self::READS_REQUEST, $this->source) || !self::fitUrl($values)) {
            return null;
        }
        return http_build_query([Request::PART => $this->segment->part] + $values, '', '&');
    }

    /** Whether the part may change though the database does not. */
    public function readsClock(): bool
    {
        return (bool) preg_match(self::READS_CLOCK, $this->source);
    }

    /** Some themes greet the user with a constant that only the News module defines. */
    private function borrowsWords(): bool
    {
        $file = $this->segment->vocabulary;
        if ($file === null) {
            return false;
        }
        $general = dirname($file, 4) . '/language/' . basename($file);
        $borrowed = array_intersect(self::constantsIn($this->source), self::constantsIn(file_get_contents($file)));
        return (bool) array_diff($borrowed, is_file($general) ? self::constantsIn(file_get_contents($general)) : []);
    }

    /** @return list<string> */
    private static function constantsIn(string $source): array
    {
        preg_match_all('/(?<![\w$])_[A-Z0-9_]+\b/', $source, $names);
        return $names[0];
    }

    /** @param array<mixed> $values */
    private static function fitUrl(array $values): bool
    {
        return array_filter($values, 'is_scalar') === $values && !preg_grep(self::VALUE, $values, PREG_GREP_INVERT);
    }

    private static function sourceOf(string $name): string
    {
        $function = function_exists($name) ? new \ReflectionFunction($name) : null;
        if (!$function || !is_file((string) $function->getFileName())) {
            return '';
        }
        $start = $function->getStartLine() - 1;
        return implode('', array_slice(file($function->getFileName()), $start, $function->getEndLine() - $start));
    }
}
