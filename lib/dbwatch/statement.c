#include "dbwatch/statement.h"

#define LONGEST_NAME 256
#define LONGEST_XID 512

/* The first that fits counts. */
static const struct {
    const char *start;
    ca_statement_kind kind;
} openings[] = {
    {"begin", CA_STATEMENT_BEGIN},
    {"xa start", CA_STATEMENT_BEGIN},
    {"commit", CA_STATEMENT_END},
    {"rollback to", CA_STATEMENT_HARMLESS},
    {"rollback", CA_STATEMENT_END},
    {"xa end", CA_STATEMENT_XA_END},
    {"xa commit", CA_STATEMENT_XA_COMMIT},
    {"xa rollback", CA_STATEMENT_XA_ROLLBACK},
    {"savepoint", CA_STATEMENT_HARMLESS},
    {"analyze table", CA_STATEMENT_HARMLESS},
    {"optimize", CA_STATEMENT_HARMLESS},
    {"release savepoint", CA_STATEMENT_HARMLESS},
    {"create role", CA_STATEMENT_GRANT},
    {"drop role", CA_STATEMENT_GRANT},
    {"set default role", CA_STATEMENT_GRANT},
    {"flush", CA_STATEMENT_GRANT},
    {"grant", CA_STATEMENT_GRANT},
    {"revoke", CA_STATEMENT_GRANT},
    {"set password", CA_STATEMENT_GRANT},
    {"create user", CA_STATEMENT_GRANT},
    {"alter user", CA_STATEMENT_GRANT},
    {"drop user", CA_STATEMENT_GRANT},
    {"create", CA_STATEMENT_DEFINITION},
    {"alter", CA_STATEMENT_DEFINITION},
    {"drop", CA_STATEMENT_DEFINITION},
    {"rename", CA_STATEMENT_DEFINITION},
    {"truncate", CA_STATEMENT_DEFINITION},
    {"repair", CA_STATEMENT_DEFINITION},
};

static bool is_letter(unsigned char byte)
{
    return apr_isalnum(byte) || byte == '_' || byte == '$' || !apr_isascii(byte);
}

static bool opens_with(const ca_bytes *text, const char *start)
{
    size_t length = strlen(start);
    return text->size >= length && strncasecmp((const char *)text->data, start, length) == 0 &&
           (text->size == length || !is_letter(text->data[length]));
}

/* A comment that starts with "!" or "M!" is code, after its version. */
static ca_bytes without_preamble(ca_bytes text)
{
    for (;;) {
        while (text.size && (apr_isspace(*text.data) || apr_isdigit(*text.data)))
            ca_bytes_take(&text, 1);
        if (text.size < 4 || memcmp(text.data, "/*", 2) != 0)
            return text;
        size_t mark = text.data[2] == '!' ? 3 : memcmp(text.data + 2, "M!", 2) == 0 ? 4 : 0;
        const unsigned char *end = memmem(text.data + 2, text.size - 2, "*/", 2);
        if (!end)
            return text;
        ca_bytes_take(&text, mark ? mark : (size_t)(end + 2 - text.data));
    }
}

ca_statement_kind ca_statement_classify(const ca_event *event)
{
    ca_bytes text = without_preamble(event->body);
    for (size_t i = 0; i < CA_COUNT(openings); i++)
        if (opens_with(&text, openings[i].start))
            return openings[i].kind;
    return CA_STATEMENT_WRITE;
}

const char *ca_statement_xid(const ca_event *event, apr_pool_t *pool)
{
    ca_bytes text = event->body;
    const char *xid = strstr(ca_bytes_text(&text, CA_MIN(text.size, LONGEST_XID), pool), "X'");
    return xid ? ca_text_lower(xid, pool) : "";
}

/* A name that is not plain may be written in another character set, or with escapes. */
bool ca_statement_names(const ca_bytes *text, const char *name)
{
    for (const char *at = name; *at; at++)
        if (!apr_isascii(*at) || *at == '`' || *at == '"')
            return true;
    const char *start = (const char *)text->data, *end = start + text->size;
    size_t length = strlen(name);
    for (const char *at = start; length && (at = ca_text_find(at, (size_t)(end - at), name)); at++)
        if ((at == start || !is_letter(at[-1])) && (at + length == end || !is_letter(at[length])))
            return true;
    return false;
}

bool ca_statement_concerns(const ca_event *event, const char *database, apr_pool_t *pool)
{
    return strcasecmp(event->name, database) == 0 ||
           ca_statement_names(&event->body, ca_text_lower(database, pool));
}

/* Whether the word before the parenthesis at `place` could be a stored function. */
static bool is_call(const ca_bytes *text, size_t place, const ca_schema *schema)
{
    char word[LONGEST_NAME];
    size_t length = 0;
    while (place && (apr_isspace(text->data[place - 1]) || strchr("`\"", text->data[place - 1])))
        place--;
    for (; place && is_letter(text->data[place - 1]) && length < sizeof word; place--)
        word[sizeof word - ++length] = (char)apr_tolower(text->data[place - 1]);
    const char *name = word + sizeof word - length;
    return length && !apr_hash_get(schema->builtins, name, (apr_ssize_t)length) &&
           !apr_hash_get(schema->by_name, name, (apr_ssize_t)length);
}

static bool calls_function(const ca_bytes *text, const ca_schema *schema)
{
    for (size_t place = 0; place < text->size; place++)
        if (text->data[place] == '(' && is_call(text, place, schema))
            return true;
    return false;
}

/* Such a definition changes tables, or what statements do to them, without naming them. Its kind
 * stands before any parenthesis. */
static bool defines_more_than_tables(const ca_event *event)
{
    static const char *const kinds[] = {"database", "schema",   "view",
                                        "trigger",  "function", "package"};
    ca_bytes head = event->body;
    const unsigned char *parenthesis = memchr(head.data, '(', head.size);
    head.size = parenthesis ? (size_t)(parenthesis - head.data) : head.size;
    for (size_t i = 0; i < CA_COUNT(kinds); i++)
        if (ca_statement_names(&head, kinds[i]))
            return true;
    return false;
}

void ca_statement_apply(const ca_event *event, const ca_schema *schema, ca_changes *changes,
                        apr_pool_t *pool)
{
    bool writes = ca_statement_classify(event) == CA_STATEMENT_WRITE, known = false;
    bool unbounded =
        writes ? calls_function(&event->body, schema) : defines_more_than_tables(event);
    CA_EACH (const ca_table *, table, schema->tables) {
        if (!ca_statement_names(&event->body, (*table)->name))
            continue;
        known = true;
        ca_changes_add_whole(changes, *table);
        ca_changes_add_children(changes, *table, pool);
        unbounded |= writes && ((*table)->indirect || !(*table)->sql_name);
    }
    if (unbounded || (writes && !known))
        ca_changes_add_everything(changes, schema);
}
