<?php

/**
 * The flood guard: it refuses the fifth page load from one address within two or three seconds.
 */

declare(strict_types=1);

$caller = "'$_SERVER[REMOTE_ADDR]'";
$db->sql_query('DELETE FROM nuke_antiflood WHERE time < ' . (time() - 2));
$db->sql_query("INSERT INTO nuke_antiflood VALUES ($caller, " . time() . ')');
if ($db->sql_query("SELECT time FROM nuke_antiflood WHERE ip_addr=$caller")->num_rows > 4) {
    exit('Refused: too many page loads.');
}
