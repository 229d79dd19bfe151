<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

/** How long a reply may be kept though no notice comes. */
final class Lifetime
{
    /** A ranking by views changes more slowly than the figures, and every story's page has one. */
    private const RANKING_FACTOR = 12;
    private const LONGEST = 366 * 86400;

    private Settings $settings;
    private Schedule $schedule;

    public function __construct(Settings $settings, Schedule $schedule)
    {
        $this->settings = $settings;
        $this->schedule = $schedule;
    }

    /**
     * @param list<Segment> $segments those that the reply depends on
     * @return ?int seconds, or null for no limit
     */
    public function of(array $segments, Request $request): ?int
    {
        // Points and subscriptions change unannounced, and only a run keeps a user in Who's Online.
        $limits = $request->hasLogin() ? [$this->settings->countSeconds] : [];
        $tables = [];
        foreach ($segments as $segment) {
            $limits[] = Markup::hasCaptcha($segment->html) ? $this->settings->liveSeconds : null;
            $limits[] = (new Context($segment))->readsClock() ? $this->settings->countSeconds : null;
            foreach ($segment->reads as $read) {
                $limits[] = $this->ofRead($read);
                $tables += array_fill_keys($read->tables, true);
            }
        }
        foreach (array_keys($tables) as $table) {
            array_push($limits, ...array_map([$this, 'until'], $this->schedule->deadlines($table)));
        }
        $limits = array_filter($limits);
        return $limits ? min(self::LONGEST, ...array_values($limits)) : null;
    }

    private function ofRead(Statement $read): ?int
    {
        if (array_intersect($read->tables, Schema::LIVE_TABLES)) {
            return $this->settings->liveSeconds;
        }
        if (array_intersect($read->tables, Schema::VISIT_TABLES) || $read->showsViews()) {
            return $this->settings->countSeconds;
        }
        return $read->dependsOnViews() ? $this->settings->countSeconds * self::RANKING_FACTOR : null;
    }

    /** What fell due during this run is tried again at once; what PHP-Nuke leaves overdue, now and then. */
    private function until(int $deadline): int
    {
        $wasDue = $deadline < (int) ($_SERVER['REQUEST_TIME'] ?? 0);
        return $wasDue ? $this->settings->liveSeconds : max(1, $deadline - time());
    }
}
