"""The tables, watch lines and tags that the database watcher's tests share."""

SHOP = """
CREATE TABLE Items (ID INT PRIMARY KEY, slug VARCHAR(300), price INT, stock INT, views INT,
                    state VARCHAR(20) DEFAULT 'live', story TEXT);
CREATE TABLE notes (id INT PRIMARY KEY, text TEXT);
CREATE TABLE visits (id INT);
INSERT INTO Items VALUES (1, 'pen', 5, 1, 0, 'live', ''), (2, 'ink', 7, 1, 0, 'live', ''),
                         (3, 'nib', 1, 1, 0, 'draft-2', '');
INSERT INTO notes VALUES (1, 'one');
"""
RULES = """
watch items key=id,slug ignore=views notable=price skip=state:draft*,trash
watch notes key=id
"""
RESTOCK = "UPDATE Items SET stock = stock + 1 WHERE id = 1;"
PEN = "items items:id=1 items:slug=pen"
WHOLE = "items items:*"
NOTES = "notes notes:* notes:id=1"
STATEMENTS = "SET binlog_format = STATEMENT;"
