#include "dbwatch/changes.h"

#include "core/hash.h"
#include "core/limit.h"
#include "core/scope.h"

#define MD5_DIGITS 32

#define EACH_ITEM(item, hash)                                                                      \
    for (apr_hash_index_t * (item) = apr_hash_first(NULL, hash); item; (item) = apr_hash_next(item))

typedef struct {
    const char *name;
    const ca_rule *rule;
    bool whole;
    apr_hash_t *details;
} entry;

struct ca_changes {
    apr_pool_t *pool; /* of the entries */
    apr_hash_t *entries;
};

ca_changes *ca_changes_make(apr_pool_t *pool)
{
    ca_changes *changes = apr_palloc(pool, sizeof *changes);
    apr_pool_create(&changes->pool, pool);
    changes->entries = apr_hash_make(changes->pool);
    return changes;
}

void ca_changes_clear(ca_changes *changes)
{
    apr_pool_clear(changes->pool);
    changes->entries = apr_hash_make(changes->pool);
}

bool ca_changes_are_empty(const ca_changes *changes)
{
    return apr_hash_count(changes->entries) == 0;
}

bool ca_changes_cover(const ca_changes *changes, const ca_table *table)
{
    const entry *found = apr_hash_get(changes->entries, table->name, APR_HASH_KEY_STRING);
    return found && found->whole;
}

static entry *enter(ca_changes *changes, const char *name, const ca_rule *rule)
{
    entry *found = apr_hash_get(changes->entries, name, APR_HASH_KEY_STRING);
    if (found)
        return found;
    found = apr_palloc(changes->pool, sizeof *found);
    *found = (entry){apr_pstrdup(changes->pool, name), rule, false, apr_hash_make(changes->pool)};
    apr_hash_set(changes->entries, found->name, APR_HASH_KEY_STRING, found);
    return found;
}

static void add_detail(ca_changes *changes, entry *table, const char *detail)
{
    if (table->whole || apr_hash_get(table->details, detail, APR_HASH_KEY_STRING))
        return;
    detail = apr_pstrdup(changes->pool, detail);
    apr_hash_set(table->details, detail, APR_HASH_KEY_STRING, detail);
    table->whole = apr_hash_count(table->details) > CA_CHANGES_TAGS_PER_TABLE;
}

void ca_changes_merge(ca_changes *changes, const ca_changes *other)
{
    EACH_ITEM(item, other->entries)
    {
        const entry *theirs = apr_hash_this_val(item);
        entry *ours = enter(changes, theirs->name, theirs->rule);
        ours->whole |= theirs->whole;
        EACH_ITEM(detail, theirs->details)
        add_detail(changes, ours, apr_hash_this_val(detail));
    }
}

void ca_changes_add(ca_changes *changes, const ca_table *table, const char *detail)
{
    entry *found = table->rule ? enter(changes, table->name, table->rule) : NULL;
    if (found && detail)
        add_detail(changes, found, detail);
}

void ca_changes_add_views(ca_changes *changes, const ca_table *table)
{
    CA_EACH (const ca_table *, view, table->views)
        enter(changes, (*view)->name, (*view)->rule)->whole = true;
}

void ca_changes_add_whole(ca_changes *changes, const ca_table *table)
{
    if (table->rule)
        enter(changes, table->name, table->rule)->whole = true;
    ca_changes_add_views(changes, table);
}

void ca_changes_add_children(ca_changes *changes, const ca_table *table, apr_pool_t *pool)
{
    apr_array_header_t *waiting = apr_array_copy(pool, table->children);
    apr_hash_t *seen = apr_hash_make(pool);
    while (waiting->nelts) {
        const ca_table *child = *(const ca_table **)apr_array_pop(waiting);
        if (apr_hash_get(seen, child->name, APR_HASH_KEY_STRING))
            continue;
        apr_hash_set(seen, child->name, APR_HASH_KEY_STRING, child);
        ca_changes_add_whole(changes, child);
        apr_array_cat(waiting, child->children);
    }
}

void ca_changes_add_everything(ca_changes *changes, const ca_schema *schema)
{
    CA_EACH (const ca_table *, table, schema->tables)
        ca_changes_add_whole(changes, *table);
}

/* How many bytes at `text` would split a tag in a header, or be dropped from a spool file. */
static size_t unsafe_length(const char *text)
{
    if ((unsigned char)*text <= ' ' || *text == 0x7f || *text == ',')
        return 1;
    return ca_text_starts(text, "\xc2\xa0") ? 2 : ca_text_starts(text, "\xef\xbb\xbf") ? 3 : 0;
}

static const char *encode(const char *tag, apr_pool_t *pool)
{
    char *word = apr_palloc(pool, strlen(tag) * 3 + 1), *out = word;
    while (*tag) {
        size_t length = unsafe_length(tag);
        if (!length)
            *out++ = *tag++;
        while (length--)
            out += apr_snprintf(out, 4, "%%%02X", (unsigned char)*tag++);
    }
    *out = '\0';
    if (out - word <= CA_LIMIT_TAG_LENGTH)
        return word;
    return apr_pstrcat(pool, apr_pstrndup(pool, word, CA_LIMIT_TAG_LENGTH - MD5_DIGITS - 1), "#",
                       ca_hash_md5(word, (size_t)(out - word), pool), NULL);
}

static void add_tag(apr_array_header_t *scopes, const ca_watchlist *watchlist, const entry *table,
                    const char *detail)
{
    apr_pool_t *pool = scopes->pool;
    const char *tag =
        encode(apr_pstrcat(pool, "db:", table->name, detail ? ":" : "", detail, NULL), pool);
    int first = scopes->nelts;
    if (!watchlist->sites->nelts)
        ca_scope_add_tag(scopes, CA_EVERY_HOST, tag);
    CA_EACH (const char *, host, watchlist->sites)
        ca_scope_add_tag(scopes, *host, tag);
    if (!watchlist->hard && !table->rule->hard)
        ca_scope_soften(scopes, first);
}

static void add_tags(apr_array_header_t *scopes, const ca_watchlist *watchlist, const entry *table)
{
    add_tag(scopes, watchlist, table, NULL);
    if (table->whole) {
        add_tag(scopes, watchlist, table, "*");
        CA_EACH (const char *, column, table->rule->notable)
            add_tag(scopes, watchlist, table, *column);
        return;
    }
    EACH_ITEM(detail, table->details)
    add_tag(scopes, watchlist, table, apr_hash_this_val(detail));
}

apr_array_header_t *ca_changes_scopes(const ca_changes *changes, const ca_watchlist *watchlist,
                                      apr_pool_t *pool)
{
    apr_array_header_t *scopes = ca_scope_list(pool);
    EACH_ITEM(item, changes->entries)
    add_tags(scopes, watchlist, apr_hash_this_val(item));
    return scopes;
}
