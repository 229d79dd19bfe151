<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

use CacheAware\Database\Tags;
use CacheAware\Esi;
use CacheAware\Headers;
use CacheAware\Page;

/** Makes what the cache is to store out of a recorded page: its shell, or one of its fragments. */
final class Reply
{
    private Settings $settings;
    private Request $request;
    private Recorder $recorder;
    private Lifetime $lifetime;

    public function __construct(Settings $settings, Request $request, Recorder $recorder, Lifetime $lifetime)
    {
        $this->settings = $settings;
        $this->request = $request;
        $this->recorder = $recorder;
        $this->lifetime = $lifetime;
    }

    /** Prints the page with an <esi:include> in place of each part that can be made on its own. */
    public function sendShell(): void
    {
        $urls = array_map([$this, 'urlOf'], $this->recorder->segments());
        $esi = array_filter($urls) ? new Esi() : null;
        $kept = [];
        $html = $text = '';
        foreach ($this->recorder->segments() as $number => $segment) {
            if ($urls[$number] === null) {
                $kept[] = $segment;
                $text .= $segment->html;
            } else {
                // If a theme prints a part only for reasons that Context misses, it is cut from the page itself.
                $spare = $segment->part === Segment::MODULE ? null : $this->request->partUrl($segment->part);
                $html .= Esi::disarm(Markup::prepare($text)) . $esi->include($urls[$number], $spare);
                $text = '';
            }
        }
        $html .= $esi ? Esi::disarm(Markup::prepare($text)) : Markup::prepare($text);
        $end = strripos($html, '</body>') ?: strripos($html, '</html>');
        if ($end) {
            $visit = $this->settings->countVisits ? $this->beacon(Request::PART . '=visit') : '';
            $html = substr_replace($html, $this->beacons($kept) . $visit, $end, 0);
        }
        // A broadcast is shown once, by means of a cookie. Only a whole, uncached page can set that.
        $this->offer($kept, ['public_messages']);
        $this->send($html);
    }

    /** Prints the part that was asked for. */
    public function sendFragment(Segment $segment, bool $storable): void
    {
        if ($storable) {
            $this->offer([$this->recorder->segments()[0], $segment], []);
        }
        $html = Markup::prepare($segment->html) . $this->beacons([$segment]);
        $this->send($html === '' ? "\n" : $html); // the cache takes an empty body for a failure
    }

    /** Whether the reply sets a cookie other than the default language, which every new visitor is given. */
    public static function setsCookie(): bool
    {
        return (bool) preg_grep('/^lang=/', Headers::all('Set-Cookie'), PREG_GREP_INVERT);
    }

    private function urlOf(Segment $segment): ?string
    {
        $isFragment = $segment->part !== Segment::SHELL && $segment === $this->recorder->find($segment->part);
        if (!$isFragment || $segment->html === '' || in_array($segment->part, $this->settings->inline, true)) {
            return null;
        }
        if ($segment->part === Segment::MODULE) {
            return $this->request->partUrl(Segment::MODULE);
        }
        $query = (new Context($segment))->query();
        return $query === null ? null : $this->endpoint($query);
    }

    /**
     * @param list<Segment> $segments those that the reply depends on
     * @param list<string> $tables that it depends on besides
     */
    private function offer(array $segments, array $tables): void
    {
        $tables = [...Schema::ALWAYS_READ, ...$tables];
        $tags = array_map(static fn (string $table): string => Tags::table(Schema::fullName($table)), $tables);
        foreach ($segments as $segment) {
            foreach ($segment->reads as $read) {
                array_push($tables, ...$read->tables);
                array_push($tags, ...$read->tagsRead($this->request));
            }
        }
        $seconds = $this->lifetime->of($segments, $this->request);
        $page = (new Page())->own()->tag(...$this->settings->tags($tables), ...$tags);
        $seconds === null ? $page->untilNotified() : $page->every($seconds);
        header('Cache-Control: no-cache'); // a notice may come sooner, and does not reach browsers
        header_remove('Set-Cookie');
    }

    /** @param list<Segment> $segments */
    private function beacons(array $segments): string
    {
        $views = array_merge(...array_column($segments, 'views'));
        return implode('', array_map(fn (View $view): string => $this->beacon($view->query()), $views));
    }

    private function beacon(string $query): string
    {
        return Markup::beacon($this->endpoint($query));
    }

    private function endpoint(string $query): string
    {
        return $this->request->base . Request::ENDPOINT . "?$query";
    }

    private function send(string $html): void
    {
        $this->recorder->take();
        if ($this->request->part !== '') {
            header('X-Robots-Tag: noindex');
        }
        echo $html;
    }
}
