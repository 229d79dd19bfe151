<?php

declare(strict_types=1);

// phpcs:disable PSR1.Classes, PSR1.Methods, Squiz.Classes.ValidClassName -- the names are PHP-Nuke's

final class sql_db
{
    public mysqli|false $db_connect_id;

    public function __construct(string $host, string $user, string $password, string $name)
    {
        mysqli_report(MYSQLI_REPORT_OFF);
        $this->db_connect_id = @mysqli_connect($host, $user, $password, $name);
    }

    public function sql_query(string $sql): mysqli_result|bool
    {
        return $this->db_connect_id->query($sql);
    }

    /** @return array<string, ?string>|false */
    public function sql_fetchrow(mysqli_result|false $result): array|false
    {
        return $result ? $result->fetch_assoc() ?? false : false;
    }

    public function sql_affectedrows(): int
    {
        return (int) $this->db_connect_id->affected_rows;
    }

    public function sql_nextid(): int
    {
        return (int) $this->db_connect_id->insert_id;
    }

    /** @return array{code: int} */
    public function sql_error(): array
    {
        return ['code' => $this->db_connect_id->errno];
    }
}
