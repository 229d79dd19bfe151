/* cachectl list */
#include "cachectl/entry.h"
#include "cachectl/format.h"
#include "cachectl/output.h"
#include "core/notice.h"

/* The URL comes last: it has no useful width. */
#define COLUMNS "%-8s %-8s %10s %8s  %-14s %s"

/* Only this much of each page stays in memory until the sort. */
typedef struct {
    const char *label, *line;
} row;

typedef struct {
    const ca_call *call;
    ca_cache cache;
    const apr_array_header_t *scopes; /* NULL for every page */
    apr_array_header_t *rows;
} listing;

static bool covers(const ca_scope *scope, const ca_page *page, apr_pool_t *pool)
{
    if (strcmp(scope->host, CA_EVERY_HOST) != 0 &&
        (!page->url.scheme || strcmp(scope->host, ca_url_host(page->url.authority, pool)) != 0))
        return false;
    if (scope->kind == CA_SCOPE_PREFIX)
        return ca_text_starts(ca_scope_loose_path(page->url.target, pool), scope->text);
    if (scope->kind == CA_SCOPE_URL)
        return strcmp(ca_scope_loose_url(page->url.target, pool), scope->text) == 0;
    CA_EACH (const char *, tag, page->tags)
        if (strcmp(*tag, scope->text) == 0)
            return true;
    return false;
}

static bool is_wanted(const listing *list, const ca_page *page, apr_pool_t *pool)
{
    if (!list->scopes)
        return true;
    CA_EACH (const ca_scope, scope, list->scopes)
        if (covers(scope, page, pool))
            return true;
    return false;
}

static const char *label_of(const ca_entry *entry, apr_pool_t *pool)
{
    const char *url = ca_url_format(&entry->page.url, pool),
               *variant = ca_entry_variant(entry, pool);
    return ca_format_text(variant ? apr_pstrcat(pool, url, " (", variant, ")", NULL) : url, pool);
}

static const char *text_line(const listing *list, const ca_entry *entry, const char *label,
                             apr_pool_t *pool)
{
    apr_time_t refresh = ca_entry_next_refresh(entry), now = list->cache.now;
    return apr_psprintf(list->call->pool, COLUMNS, ca_method_format(entry->page.method, pool),
                        ca_entry_standing(entry),
                        ca_format_bytes(entry->page.bodies[CA_ENCODING_IDENTITY].size, pool),
                        apr_ltoa(pool, entry->use.hits),
                        refresh ? ca_format_distance(refresh, now, pool) : "-", label);
}

static const char *json_line(const listing *list, const ca_entry *entry, apr_pool_t *pool)
{
    json_t *object = ca_entry_json(entry, pool);
    char *text = json_dumps(object, 0);
    const char *line = apr_pstrcat(list->call->pool, "  ", text, NULL);
    free(text);
    json_decref(object);
    return line;
}

static void add_row(const ca_entry *entry, void *context, apr_pool_t *pool)
{
    listing *list = context;
    if (!is_wanted(list, &entry->page, pool))
        return;
    const char *label = apr_pstrdup(list->call->pool, label_of(entry, pool));
    APR_ARRAY_PUSH(list->rows, row) =
        (row){label, list->call->json ? json_line(list, entry, pool)
                                      : text_line(list, entry, label, pool)};
}

static int compare_rows(const void *one, const void *other)
{
    return strcmp(((const row *)one)->label, ((const row *)other)->label);
}

static void print_rows(const listing *list)
{
    bool json = list->call->json;
    int left = list->rows->nelts;
    qsort(list->rows->elts, (size_t)left, sizeof(row), compare_rows);
    if (json)
        puts("[");
    else if (left)
        printf(COLUMNS "\n", "METHOD", "STANDING", "SIZE", "HITS", "NEXT REFRESH", "URL");
    else
        ca_output_note(list->call->pool,
                       list->scopes ? "no stored page matches" : "no page is stored");
    CA_EACH (const row, each, list->rows)
        printf("%s%s\n", each->line, --left && json ? "," : "");
    if (json)
        puts("]");
}

/* A whole Type-B name is no prefix of its Type-A URL, so it is also taken as that URL. */
static const char *read_filter(listing *list, const char *filter, apr_pool_t *pool)
{
    ca_notice whole, start;
    const char *error = ca_notice_parse_id(filter, &whole, pool);
    if (!error && whole.url.target &&
        !(error = ca_notice_parse_id(apr_pstrcat(pool, filter, "*", NULL), &start, pool)))
        apr_array_cat(whole.scopes, start.scopes);
    list->scopes = whole.scopes;
    return error ? apr_psprintf(pool, "cannot list \"%s\": %s", filter, error) : NULL;
}

static const char *with_path(const char *filter, apr_pool_t *pool)
{
    ca_url url;
    return *filter != '@' && ca_url_parse(filter, &url, pool) ? ca_url_format(&url, pool) : filter;
}

ca_exit ca_list_run(const ca_call *call)
{
    apr_pool_t *pool = call->pool;
    listing list = {.call = call, .rows = apr_array_make(pool, 64, sizeof(row))};
    const char *error = NULL;
    CA_EACH (const char *, filter, call->arguments)
        if ((error = read_filter(&list, with_path(*filter, pool), pool)))
            return ca_output_error(call, CA_EXIT_USAGE, "%s", error);
    if ((error = ca_cache_open(&list.cache, call)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    int64_t unreadable = ca_entry_walk(&list.cache, add_row, &list, pool);
    print_rows(&list);
    if (unreadable)
        ca_output_note(pool, "left out: %s, damaged or unreadable",
                       ca_format_count(unreadable, "file", pool));
    return CA_EXIT_DONE;
}
