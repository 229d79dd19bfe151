CREATE TABLE nuke_config (
    sitename TEXT, Default_Theme TEXT, foot1 TEXT, language TEXT, anonpost INT, moderate INT
);
INSERT INTO nuke_config VALUES ('Stand-in', 'DeepBlue', 'A footer', 'english', 0, 0);

CREATE TABLE nuke_modules (title VARCHAR(40), active INT, view INT);
INSERT INTO nuke_modules VALUES ('News', 1, 0), ('Feedback', 1, 0), ('Stories_Archive', 1, 0),
    ('Surveys', 1, 0), ('Your_Account', 1, 0);

CREATE TABLE nuke_blocks (
    bid SERIAL, title TEXT, bposition CHAR(1), weight INT, active INT, blockfile TEXT, view INT
);
INSERT INTO nuke_blocks VALUES (1, 'Modules', 'l', 1, 1, 'block-Modules.php', 0),
    (2, 'Online', 'l', 2, 1, 'block-Who_is_Online.php', 0),
    (3, 'Survey', 'r', 1, 1, 'block-Survey.php', 0),
    (4, 'Login', 'r', 2, 1, 'block-Login.php', 3),
    (5, 'Older', 'r', 3, 1, 'block-Old_Articles.php', 0);

CREATE TABLE nuke_stories (
    sid SERIAL, aid TEXT, title TEXT, time DATETIME, hometext TEXT, bodytext TEXT,
    comments INT DEFAULT 0, counter INT DEFAULT 0, topic INT, informant TEXT,
    catid INT, ihome INT, alanguage TEXT
);
CREATE TABLE nuke_autonews (
    anid SERIAL, aid TEXT, title TEXT, time VARCHAR(19), hometext TEXT, topic INT
);
CREATE TABLE nuke_comments (tid SERIAL, pid INT, sid INT, subject TEXT, comment TEXT, date DATETIME);

CREATE TABLE nuke_poll_data (pollID INT, optionText TEXT, optionCount INT, voteID INT);
INSERT INTO nuke_poll_data VALUES (1, 'Tea', 0, 1), (1, 'Coffee', 0, 2);
CREATE TABLE nuke_poll_check (ip VARCHAR(48));

CREATE TABLE nuke_users (
    user_id SERIAL, username VARCHAR(25), user_password TEXT, theme VARCHAR(40) DEFAULT '',
    user_regdate TEXT
);
CREATE TABLE nuke_authors (aid VARCHAR(25), name TEXT, pwd TEXT, radminsuper INT);

CREATE TABLE nuke_session (uname VARCHAR(48) PRIMARY KEY, host_addr VARCHAR(48));
CREATE TABLE nuke_antiflood (ip_addr VARCHAR(48), time INT);
CREATE TABLE nuke_counter (type VARCHAR(20), count INT);
INSERT INTO nuke_counter VALUES ('total', 0);
