<?php

declare(strict_types=1);

require_once __DIR__ . '/mysql.php';

$db = new sql_db($dbhost, $dbuname, $dbpass, $dbname);
if (!$db->db_connect_id) {
    exit('The database is away.');
}
