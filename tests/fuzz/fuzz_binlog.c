/* A binary log. Each event of the input is its type, the size of its body in a byte, and the body.
 */
#include "core/scope.h"
#include "dbwatch/reader.h"
#include "tests/fuzz/fuzz.h"

#define HEADER_SIZE 19

static ca_schema *make_schema(ca_watchlist *watchlist, apr_pool_t *pool)
{
    ca_config_line line;
    ca_config_line_split(&line, "watch t* key=id,name notable=name skip=name:a*b", NULL, pool);
    REQUIRE(!ca_rule_parse(apr_array_push(watchlist->rules), &line));
    ca_schema *schema = ca_schema_make(watchlist->rules, pool);
    ca_table *table = ca_schema_table(schema, "t", pool);
    table->sql_name = "t";
    ca_schema_add_column(table, "id", "int", NULL)->cascades = true;
    ca_schema_add_column(table, "name", "varchar(9)", "utf8mb4");
    APR_ARRAY_PUSH(table->children, ca_table *) = ca_schema_table(schema, "twig", pool);
    return schema;
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    ca_watchlist *watchlist = ca_watchlist_make(pool);
    ca_schema *schema = make_schema(watchlist, pool);
    ca_reading reading = {.committed = ca_changes_make(pool)};
    ca_reader *reader = ca_reader_make(&reading, "d", pool);
    ca_bytes input = {(const unsigned char *)data, size, false};
    for (uint32_t end = 4; input.size >= 2;) {
        uint64_t type = ca_bytes_number(&input, 1), wanted = ca_bytes_number(&input, 1);
        uint32_t body_size = CA_MIN(wanted, input.size), length = HEADER_SIZE + body_size;
        unsigned char *event = apr_pcalloc(pool, length);
        end += length;
        event[4] = type;
        memcpy(event + 9, &length, sizeof length);
        memcpy(event + 13, &end, sizeof end);
        memcpy(event + HEADER_SIZE, ca_bytes_take(&input, body_size), body_size);
        if (ca_reader_take(reader, event, length, schema, pool) > CA_READ_IDLE)
            break;
        REQUIRE(reading.position.offset <= end);
    }
    apr_array_header_t *scopes = ca_changes_scopes(reading.committed, watchlist, pool);
    CA_EACH (const ca_scope, scope, scopes)
        REQUIRE(ca_text_starts(scope->text, "db:t") && fuzz_is_word(scope->text) &&
                !strchr(scope->text, ','));
}
