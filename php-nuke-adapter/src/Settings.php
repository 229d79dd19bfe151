<?php

declare(strict_types=1);

namespace CacheAware\Nuke;

/** What the site's owner may change, in includes/cacheaware/settings.php. */
final class Settings
{
    /** Modules whose pages depend on nothing but the URL, the database and the login. */
    private const MODULES = [
        'AvantGo', 'Content', 'Downloads', 'Encyclopedia', 'FAQ', 'Feedback', 'News', 'Recommend_Us', 'Reviews',
        'Search', 'Sections', 'Statistics', 'Stories_Archive', 'Surveys', 'Top', 'Topics', 'Web_Links',
    ];

    /** Parameters that choose what to show. PHP-Nuke acts on GET too, so any other may be a command. */
    private const PARAMETERS = [
        'artid', 'author', 'cat', 'categories', 'catid', 'cid', 'd_op', 'date', 'eid', 'field', 'file', 'id', 'id_cat',
        'l_op', 'letter', 'lid', 'ltr', 'min', 'mode', 'month', 'month_l', 'myfaq', 'name', 'new_topic',
        'newdownloadshowdays', 'newlinkshowdays', 'op', 'order', 'orderby', 'pa', 'page', 'pid', 'pollID', 'ratenum',
        'ratetype', 'rop', 'sa', 'secid', 'selectdate', 'show', 'sid', 'thold', 'tid', 'topic', 'ttitle', 'year',
    ];

    public string $folder;
    /** @var list<string> */
    public array $modules;
    /** @var list<string> */
    public array $parameters;
    /** @var list<string> parts that stay in the page instead of becoming fragments */
    public array $inline;
    public int $countSeconds;
    public int $liveSeconds;
    public bool $countVisits;
    public string $tag;
    public ?string $root;

    /** @param string $folder the one that holds mainfile.php */
    public function __construct(string $folder)
    {
        $file = "$folder/includes/cacheaware/settings.php";
        $given = is_file($file) ? (array) require $file : [];
        $this->folder = $folder;
        $modules = array_merge(self::MODULES, $given['more_modules'] ?? []);
        $this->modules = array_values(array_diff($modules, $given['uncached_modules'] ?? []));
        $this->parameters = array_merge(self::PARAMETERS, $given['more_parameters'] ?? []);
        $this->inline = $given['inline'] ?? [];
        $this->countSeconds = max(1, (int) ($given['count_seconds'] ?? 300));
        $this->liveSeconds = max(1, (int) ($given['live_seconds'] ?? 60));
        $this->countVisits = (bool) ($given['count_visits'] ?? false);
        $this->tag = (string) ($given['tag'] ?? 'nuke');
        $this->root = $given['root'] ?? null;
    }

    /**
     * The tags by which the site's owner can name all its pages, or all readers of a table.
     *
     * @param list<string> $tables without prefix
     * @return list<string>
     */
    public function tags(array $tables): array
    {
        return [$this->tag, ...array_map(fn (string $table): string => "$this->tag.$table", $tables)];
    }
}
