<?php

declare(strict_types=1);

namespace News;

use CacheAware\Database\Pdo;
use DateTimeImmutable;

/** The table of stories. The library's Pdo tags each page with the tables that it read. */
final class Stories
{
    private const FRONT_PAGE_SIZE = 7;

    private readonly Pdo $database;

    public function __construct(string $socket)
    {
        $this->database = new Pdo("mysql:unix_socket=$socket;dbname=news;charset=utf8mb4", 'news');
        $this->database->setAttribute(Pdo::ATTR_EMULATE_PREPARES, false);
    }

    /** @return list<Story> */
    public function latest(): array
    {
        return $this->select('SELECT * FROM stories ORDER BY published DESC LIMIT ?', self::FRONT_PAGE_SIZE);
    }

    public function find(int $id): ?Story
    {
        return $this->select('SELECT * FROM stories WHERE id = ?', $id)[0] ?? null;
    }

    public function rewrite(Story $story, string $headline, string $body): void
    {
        $this->database
            ->prepare('UPDATE stories SET headline = ?, body = ? WHERE id = ?')
            ->execute([$headline, $body, $story->id]);
    }

    /** @return list<Story> */
    private function select(string $query, int ...$parameters): array
    {
        $statement = $this->database->prepare($query);
        $statement->execute($parameters);
        return array_map(
            fn (object $row): Story => new Story(
                $row->id,
                $row->section,
                $row->headline,
                $row->body,
                new DateTimeImmutable($row->published),
            ),
            $statement->fetchAll(Pdo::FETCH_OBJ),
        );
    }
}
