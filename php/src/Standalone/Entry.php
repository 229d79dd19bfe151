<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

use CacheAware\Address;
use CacheAware\Name;

/** @internal What is known of a stored page. It outlasts the page, to give the next copy its validators. */
final class Entry
{
    /** The endings of a page's bodies, by their Content-Encoding, the best first. */
    public const ENDINGS = ['br' => '.br', 'gzip' => '.gz', 'identity' => ''];

    /** Full, and Type A. */
    public string $url = '';
    public string $extension = '.html';
    /** Where the server's configuration led the request. Null for the module's page, until one comes. */
    public ?string $route = null;
    /** @var list<string> */
    public array $tags = [];
    /** @var list<string> whole lines, Content-Type among them */
    public array $headers = [];
    /** @var array<string, string> each body's MD5, by encoding */
    public array $sums = [];
    public int $modified = 0;
    public int $expires = 0;
    /** The interval that method A has learnt, or 0. */
    public int $interval = 0;
    /** Whether the module's metadata describes these bodies too. */
    public bool $adopted = false;

    public static function parse(?string $text): ?self
    {
        $fields = unserialize((string) $text, ['allowed_classes' => false]);
        $entry = new self();
        if (!is_array($fields) || array_keys($fields) !== array_keys(get_object_vars($entry))) {
            return null;
        }
        foreach ($fields as $name => $value) {
            $entry->$name = $value;
        }
        return $entry;
    }

    public function format(): string
    {
        return serialize(get_object_vars($this));
    }

    public function address(): Address
    {
        $address = Address::parse($this->url);
        if (!$address) {
            throw new \UnexpectedValueException("a record names $this->url, which is no URL");
        }
        return $address;
    }

    public function name(): string
    {
        return Name::of($this->address());
    }

    /** The file of one of its bodies, below the root. */
    public function file(string $encoding): string
    {
        return "pages/{$this->name()}$this->extension" . self::ENDINGS[$encoding];
    }

    /** Whether the rules, which send the same few headers with every file, would send it as it was made. */
    public function suitsRules(): bool
    {
        $type = $this->extension === '.js' ? '(?:text|application)/javascript' : 'text/html';
        $same = "~^(?:Content-Type: *$type; *charset=utf-8|X-Content-Type-Options: *nosniff"
            . '|Cache-Control: *no-cache)$~iD';
        // mod_mime would act on any further extension in the file's name, such as .shtml or .gz.
        return !preg_grep($same, $this->headers, PREG_GREP_INVERT)
            && !preg_match('~#|\.[a-z][\w-]*(?:\.[^/]*)?$|/\.ht~iD', $this->name());
    }
}
