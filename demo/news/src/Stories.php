<?php

declare(strict_types=1);

namespace News;

use DateTimeImmutable;
use PDO;

/** The table of stories. */
final class Stories
{
    private const FRONT_PAGE_SIZE = 7;

    private readonly PDO $database;

    public function __construct(string $socket)
    {
        $this->database = new PDO("mysql:unix_socket=$socket;dbname=news;charset=utf8mb4", 'news');
        $this->database->setAttribute(PDO::ATTR_EMULATE_PREPARES, false);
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
            $statement->fetchAll(PDO::FETCH_OBJ),
        );
    }
}
