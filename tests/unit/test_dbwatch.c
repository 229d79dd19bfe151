/* What a real MariaDB cannot be made to send, and the watcher's small formats. */
#include <zlib.h>

#include "dbwatch/probe.h"
#include "dbwatch/reader.h"
#include "tests/unit/unit.h"

enum {
    QUERY = 2,
    FORMAT = 15,
    XID = 16,
    TABLE_MAP = 19,
    INCIDENT = 26,
    MYSQL_UPDATE = 31,
    MYSQL_GTID = 33,
    PARTIAL_UPDATE = 39,
    PAYLOAD = 40
};

#define SEND(type, body) send_event(type, body, sizeof(body) - 1)
/* Table 7 is shop.t (id INT, extra JSON). */
#define MAP(type) "\7\0\0\0\0\0\1\0\4shop\0\1t\0\2\3" type "\1\4\2"
#define UPDATE_HEAD "\7\0\0\0\0\0\1\0\2\0\2\3\3"
#define UPDATE                                                                                     \
    UPDATE_HEAD "\2\5\0\0\0"                                                                       \
                "\0\6\0\0\0\1\0\0\0x"
#define EVERYTHING "db:t|db:t:*|db:u|db:u:*"

static ca_watchlist *watchlist;
static ca_schema *schema;
static ca_reading reading;
static ca_reader *reader;
static uint32_t log_end;
static int damaged_byte = -1;

static const char *configure(const char *text)
{
    watchlist = ca_watchlist_make(pool);
    apr_array_header_t *lines = ca_text_split(text, "\n", pool);
    CA_EACH (const char *, each, lines) {
        ca_config_line line;
        EXPECT_TEXT(ca_config_line_split(&line, *each, "/etc/site/main.conf", pool), NULL);
        const char *error =
            ca_config_line_read(&line, ca_config_find(ca_watchlist_settings, line.name), watchlist);
        if (error)
            return error;
    }
    return ca_watchlist_check(watchlist);
}

static ca_read send_event(unsigned char type, const char *body, size_t size)
{
    uint32_t length = (uint32_t)size + 23, end = log_end += length;
    unsigned char *event = apr_pcalloc(pool, length);
    event[4] = type;
    memcpy(event + 9, &length, 4);
    memcpy(event + 13, &end, 4);
    memcpy(event + 19, body, size);
    uint32_t checksum = (uint32_t)crc32(0, event, length - 4);
    memcpy(event + length - 4, &checksum, 4);
    if (damaged_byte >= 0)
        event[damaged_byte % length] ^= 1;
    return ca_reader_take(reader, event, length, schema, pool);
}

static void send_statement(const char *sql)
{
    char *body = apr_pcalloc(pool, 18 + strlen(sql) + 1);
    body[8] = 4;
    memcpy(body + 13, "shop", 5);
    memcpy(body + 18, sql, strlen(sql) + 1);
    send_event(QUERY, body, 18 + strlen(sql));
}

static void begin_log(void)
{
    EXPECT_TEXT(configure("database shop\nwatch t key=id\nwatch u"), NULL);
    schema = ca_schema_make(watchlist->rules, pool);
    CA_EACH (ca_table *, table, schema->tables) {
        (*table)->sql_name = (*table)->name;
        ca_schema_add_column(*table, "id", "int", NULL);
        ca_schema_add_column(*table, "extra", "json", NULL);
    }
    reading = (ca_reading){.committed = ca_changes_make(pool)};
    reader = ca_reader_make(&reading, "shop", pool);
    log_end = 4;
    SEND(FORMAT, "\4\0\1");
}

static const char *take_tags(void)
{
    apr_array_header_t *scopes = ca_changes_scopes(reading.committed, watchlist, pool);
    apr_array_header_t *tags = ca_text_list(pool);
    CA_EACH (const ca_scope, scope, scopes)
        ca_text_push(tags, scope->text);
    ca_text_sort(tags);
    ca_changes_clear(reading.committed);
    return joined(tags);
}

TEST(a_transaction_of_mysql_counts_at_its_commit)
{
    begin_log();
    SEND(MYSQL_GTID, "\1");
    uint64_t start = log_end;
    send_statement("BEGIN");
    SEND(TABLE_MAP, MAP("\xf5"));
    SEND(MYSQL_UPDATE, UPDATE);
    EXPECT_TRUE(ca_changes_are_empty(reading.committed));
    EXPECT_NUMBER(reading.position.offset, start);
    SEND(XID, "12345678");
    EXPECT_TEXT(take_tags(), "db:t|db:t:id=5|db:t:id=6");
    EXPECT_NUMBER(reading.position.offset, log_end);
}

TEST(rows_that_cannot_be_decoded_change_their_table_whole)
{
    begin_log();
    SEND(TABLE_MAP, MAP("\xf5"));
    SEND(PARTIAL_UPDATE, UPDATE);
    EXPECT_TEXT(take_tags(), "db:t|db:t:*");
    for (size_t size = sizeof UPDATE_HEAD; size < sizeof UPDATE - 1; size++) {
        SEND(TABLE_MAP, MAP("\xf5"));
        send_event(MYSQL_UPDATE, UPDATE, size);
        EXPECT_TEXT(take_tags(), "db:t|db:t:*");
    }
    begin_log();
    SEND(TABLE_MAP, MAP("\xe0"));
    SEND(MYSQL_UPDATE, UPDATE);
    EXPECT_TEXT(take_tags(), "db:t|db:t:*");
}

TEST(events_that_cannot_be_placed_change_every_table)
{
    begin_log();
    SEND(PAYLOAD, "compressed");
    EXPECT_TEXT(take_tags(), EVERYTHING);
    SEND(INCIDENT, "\1\0\0");
    EXPECT_TEXT(take_tags(), EVERYTHING);
    SEND(MYSQL_UPDATE, UPDATE);
    EXPECT_TEXT(take_tags(), EVERYTHING);
}

TEST(a_flipped_bit_is_damage)
{
    for (int place = 0; place < (int)sizeof UPDATE + 22; place++) {
        damaged_byte = -1;
        begin_log();
        SEND(TABLE_MAP, MAP("\xf5"));
        damaged_byte = place;
        EXPECT(SEND(MYSQL_UPDATE, UPDATE) == CA_READ_DAMAGED, "byte %d", place);
    }
}

TEST(a_statement_changes_what_it_names_or_may_reach)
{
    static const char *const cases[][2] = {
        {"update `T` set extra = 'tu'", "db:t|db:t:*"},
        {"/*!40000 ALTER TABLE u DISABLE KEYS */", "db:u|db:u:*"},
        {"/* drop */ OPTIMIZE TABLE t", ""},
        {"CREATE TABLE other (view INT)", ""},
        {"UPDATE t SET id = stored_function ()", EVERYTHING},
        {"DELETE FROM unheard_of", EVERYTHING},
        {"DROP TRIGGER tidy", EVERYTHING},
        {"XA COMMIT X'61',X'',1", EVERYTHING},
    };
    begin_log();
    for (size_t i = 0; i < CA_COUNT(cases); i++) {
        send_statement(cases[i][0]);
        EXPECT_TEXT(take_tags(), cases[i][1]);
    }
}

TEST(one_tag_past_the_limit_changes_the_table_whole)
{
    begin_log();
    ca_table *table = ca_schema_table(schema, "t", pool);
    for (int i = 0; i < 2 * CA_CHANGES_TAGS_PER_TABLE; i++)
        ca_changes_add(reading.committed, table, apr_itoa(pool, i / 2));
    EXPECT_TRUE(!ca_changes_cover(reading.committed, table));
    ca_changes_add(reading.committed, table, "id=last");
    EXPECT_TEXT(take_tags(), "db:t|db:t:*");
}

TEST(settings_are_described_as_lines_that_mean_the_same)
{
    EXPECT_TEXT(configure("Database = 'my shop'\ndatabase-host [::1]:3307\n"
                          "database_tls ca='a b.pem'\ndatabase_sites Example.com,b.org\n"
                          "watch Items KEY=ID, slug skip=s:a*,\"b c\" probe='MAX(\"x\")' hard"),
                NULL);
    const char *text = ca_watchlist_describe(ca_watchlist_copy(watchlist, pool), pool);
    EXPECT_PART(text, "database_host [::1]:3307\ndatabase_tls on ca=\"/etc/site/a b.pem\"\n");
    EXPECT_PART(text,
                "watch items key=id,slug skip=s:a* skip=\"s:b c\" probe=\"MAX(\"\"x\"\")\" hard");
    EXPECT_TEXT(configure(text), NULL);
    EXPECT_TEXT(ca_watchlist_describe(watchlist, pool), text);
}

TEST(wrong_settings_are_explained)
{
    static const char *const cases[][2] = {
        {"database a\ndatabase b", "one database"},
        {"database_host h:0", "takes HOST[:PORT]"},
        {"database_tls on cert=c", "takes off, or on"},
        {"database a\ndatabase_tls on", "needs database_host"},
        {"database_probe_interval 9s 2s", "SHORTEST LONGEST"},
        {"watch shop.items", "without its database"},
        {"watch items skip=state", "not \"skip=state\""},
        {"watch items key=id ignore=ID", "id is ignored"},
    };
    for (size_t i = 0; i < CA_COUNT(cases); i++)
        EXPECT_PART(configure(cases[i][0]), cases[i][1]);
}

TEST(the_most_exact_watch_line_counts)
{
    configure("watch wp_posts\nwatch wp_*\nwatch *\nwatch wp_*meta");
    EXPECT_TEXT(ca_rule_find(watchlist->rules, "wp_posts")->table, "wp_posts");
    EXPECT_TEXT(ca_rule_find(watchlist->rules, "wp_postmeta")->table, "wp_*meta");
    EXPECT_TEXT(ca_rule_find(watchlist->rules, "wp_metal")->table, "wp_*");
    EXPECT_TEXT(ca_rule_find(watchlist->rules, "other")->table, "*");
}

TEST(probes_slow_down_for_a_quiet_or_costly_table_and_speed_up_for_a_busy_one)
{
    configure("database_probe_interval 2s 40s");
    apr_interval_time_t interval = ca_probe_interval(watchlist, 0, true, 0);
    EXPECT_NUMBER(interval, apr_time_from_sec(2));
    for (int i = 0; i < 14; i++)
        interval = ca_probe_interval(watchlist, interval, false, 0);
    EXPECT_NUMBER(interval, apr_time_from_sec(40));
    for (int i = 0; i < 3; i++)
        interval = ca_probe_interval(watchlist, interval, true, 0);
    EXPECT_NUMBER(interval, apr_time_from_sec(2));
    EXPECT_NUMBER(ca_probe_interval(watchlist, interval, true, apr_time_from_sec(5)),
                  apr_time_from_sec(45));
}

TEST(progress_is_read_back_whole_or_not_at_all)
{
    ca_progress saved = {.mode = CA_MODE_BINLOG, .position = {"log.000009", 500, 1, 469, draw()}};
    ca_progress found;
    const char *text = ca_progress_format(&saved, pool);
    EXPECT_TRUE(ca_progress_parse(&found, text, pool));
    EXPECT_TRUE(memcmp(&found.position, &saved.position, sizeof saved.position) == 0);
    for (size_t size = 0; size < strlen(text); size++)
        EXPECT_TRUE(!ca_progress_parse(&found, apr_pstrndup(pool, text, size), pool));
    EXPECT_TRUE(ca_position_compare(&(ca_position){.file = "log.999999", .offset = 9},
                                    &(ca_position){.file = "log.1000000", .offset = 4}) < 0);
}
