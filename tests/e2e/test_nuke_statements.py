"""Which of PHP-Nuke's writes reach which of its reads. No server runs for these."""

import json

import pytest

from stack.packages import CHECKOUT
from stack.server import run

PROGRAM = """
namespace CacheAware\\Nuke;
require "$argv[1]/../../php/cacheaware.php";
foreach (['Schema', 'Settings', 'Request', 'View', 'Statement'] as $class) {
    require "$argv[1]/$class.php";
}
$prefix = $user_prefix = 'nuke';
[$read, $write] = array_map(fn ($sql) => new Statement($sql), json_decode(fgets(STDIN)));
$shared = array_intersect($read->tagsRead(new Request(new Settings(''))), $write->tagsWritten(9));
echo json_encode($write->isWrite() && !$write->recordsVisit() && $shared);
"""
ONE = "SELECT title FROM nuke_stories WHERE sid='7'"
TITLES = "select sid, title from nuke_stories order by sid desc limit 10"
COMMENTS = "SELECT * FROM nuke_comments WHERE sid='7' and (pid=0 OR pid=1)"
JOINED = "SELECT t.name FROM nuke_stories s LEFT JOIN nuke_topics t ON t.topicid = s.topic"
RETITLE_8 = "UPDATE nuke_stories SET title='x' WHERE sid=8"


@pytest.mark.parametrize("read, write, reaches", [
    (ONE, "UPDATE `nuke_stories` SET title='x' WHERE (sid = '007')", True),
    (ONE, RETITLE_8, False),
    (ONE, f"{RETITLE_8} OR topic=1", True),
    (ONE, f"{RETITLE_8}-1", True),
    (ONE, "UPDATE nuke_stories SET title='x' WHERE NOT (sid=8)", True),
    (ONE, "UPDATE nuke_stories SET sid=7 WHERE sid=8", True),
    (ONE, r"UPDATE nuke_stories SET title='it\'s where sid=8 and ''so' WHERE topic=1", True),
    (ONE, "UPDATE nuke_stories SET counter=counter+1 WHERE sid=7", False),
    (ONE, "UPDATE nuke_stories SET counter=0, title='x' WHERE sid=7", True),
    (ONE, "INSERT INTO nuke_stories VALUES (NULL, 'x')", False),
    (ONE, "INSERT INTO nuke_stories VALUES (7, 'x'), (8, 'y')", True),
    (ONE, "DROP TABLE IF EXISTS nuke_stories", True),
    (ONE, "INSERT INTO nuke_queue VALUES ('about nuke_stories')", False),
    (f"{ONE} OR sid='8'", RETITLE_8, True),
    (f"{ONE} LIMIT 1 UNION SELECT title FROM nuke_stories", RETITLE_8, True),
    ("SELECT b.title FROM nuke_stories a, nuke_stories b WHERE sid=7", RETITLE_8, True),
    (f"{JOINED} WHERE s.sid = '7'", RETITLE_8, False),
    (f"{JOINED} WHERE s.sid = '8'", RETITLE_8, True),
    (f"{JOINED} WHERE t.sid = '7'", RETITLE_8, True),
    (f"{JOINED} WHERE sid = '7'", RETITLE_8, True),
    (TITLES, RETITLE_8, True),
    (TITLES, "UPDATE nuke_stories SET comments=comments+1 WHERE sid=8", False),
    ("SELECT sid, added FROM nuke_stories", "UPDATE nuke_stories SET added=1 WHERE sid=8", True),
    ("SELECT aa AS aa FROM nuke_stories", "UPDATE nuke_stories SET aa=1 WHERE sid=8", True),
    ("SELECT COUNT(*) AS n FROM nuke_stories", RETITLE_8, False),
    (TITLES, "RENAME TABLE nuke_stories TO old", True),
    (TITLES, "DROP TABLE old, nuke_stories", True),
    (TITLES, "INSERT INTO nuke_stories VALUES (NULL, 'x')", True),
    (TITLES, "DELETE FROM nuke_stories WHERE sid=8", True),
    ("SELECT s.* FROM nuke_stories s", "UPDATE nuke_stories SET score=1 WHERE sid=8", True),
    ("SELECT 1 FROM nuke_stories s JOIN nuke_topics t", "UPDATE nuke_topics SET name='x'", True),
    (COMMENTS, "INSERT INTO nuke_comments VALUES (NULL, '0', '7', now(), 'x')", True),
    (COMMENTS, "INSERT INTO nuke_comments VALUES (NULL, '7', '8', now(), 'x')", False),
    (COMMENTS, "INSERT INTO nuke_comments (tid, sid, pid) VALUES (NULL, 7, 8)", True),
    (COMMENTS, "DELETE FROM nuke_comments WHERE tid=3", True),
    ("SELECT * FROM nuke_users", "UPDATE nuke_users SET points=points+1", False),
    ("SELECT * FROM recipes", "REPLACE INTO recipes VALUES (1)", True),
    ("SELECT * FROM nuke_session", "DELETE FROM nuke_session", False),
])
def test_write_reaches_the_reads_that_it_may_change(read: str, write: str, reaches: bool) -> None:
    command = ["php", "-n", "-r", PROGRAM, CHECKOUT / "php-nuke-adapter/src"]
    assert json.loads(run(command, json.dumps([read, write]))) == reaches
