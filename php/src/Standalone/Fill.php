<?php

declare(strict_types=1);

namespace CacheAware\Standalone;

/**
 * @internal A page that is being made.
 *
 * It has a file in fills/ from before the application reads its data. Every invalidation adds its
 * scopes to all such files, so the page can tell whether it was overtaken, without a clock or a lock.
 */
final class Fill
{
    private const FIRST_LINE = "fill\n";

    public int $began;
    private Files $files;
    private string $file;

    private function __construct(Files $files)
    {
        $this->began = time();
        $this->files = $files;
        $this->file = 'fills/' . bin2hex(random_bytes(8));
    }

    public static function begin(Files $files): self
    {
        $fill = new self($files);
        $files->write($fill->file, self::FIRST_LINE);
        return $fill;
    }

    /**
     * A fill that cannot be told loses its file, and so counts as overtaken.
     *
     * @param list<Scope> $scopes
     */
    public static function tellAll(Files $files, array $scopes): void
    {
        $lines = implode('', array_map(static fn (Scope $scope): string => $scope->toLine() . "\n", $scopes));
        foreach ($files->names('fills') as $name) {
            $told = file_put_contents($files->path("fills/$name"), $lines, FILE_APPEND) === strlen($lines);
            // If the fill ended meanwhile, appending has made its file again.
            $start = file_get_contents($files->path("fills/$name"), false, null, 0, strlen(self::FIRST_LINE));
            if (!$told || $start !== self::FIRST_LINE) {
                $files->remove("fills/$name");
            }
        }
    }

    public function isOvertaken(Entry $entry): bool
    {
        $text = (string) $this->files->read($this->file);
        if (strpos($text, self::FIRST_LINE) !== 0 || substr($text, -1) !== "\n") {
            return true;
        }
        foreach (array_unique(array_slice(explode("\n", $text), 1, -1)) as $line) {
            if (Scope::fromLine($line)->covers($entry)) {
                return true;
            }
        }
        return false;
    }

    public function end(): void
    {
        $this->files->remove($this->file);
    }
}
