#include "cachectl/queries.h"

#include <apr_hash.h>

#include "cachectl/input.h"
#include "cachectl/output.h"
#include "core/lines.h"
#include "evict/heap.h"
#include "query/directory.h"
#include "query/form.h"

#define WORD_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789"
#define HEADING "query"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

static const char search_engine[] = "applet 1\n"
                                    "view pages\n"
                                    "field url text utf8mb4_bin key\n"
                                    "field body text utf8mb4_bin\n"
                                    "parameter q words body\n";

/* The passive cache uses `text`, and the active one `listing`, whose query follows. */
typedef struct {
    ca_heap_node node;
    const char *text;
    ca_listing listing;
} cached;

typedef struct {
    ca_heap heap;
    int64_t hits;
} cache;

typedef struct {
    ca_applet *applet;
    int64_t capacity, queries;
    cache passive, active;
    apr_hash_t *texts;
    ca_directory *directory;
} replay;

/* Takes out the least recently used query if more than `room` are cached. The caller frees it. */
static cached *take_excess(cache *self, int64_t room)
{
    if (self->heap.count <= room)
        return NULL;
    ca_heap_node *node = ca_heap_first(&self->heap);
    ca_heap_remove(&self->heap, node);
    return CA_OWNER(cached, node, node);
}

static void trim_caches(replay *self, int64_t room)
{
    for (cached *old = NULL; (old = take_excess(&self->passive, room)); free(old))
        apr_hash_set(self->texts, old->text, APR_HASH_KEY_STRING, NULL);
    for (cached *old = NULL; (old = take_excess(&self->active, room)); free(old))
        ca_directory_remove(self->directory, &old->listing);
}

static bool ask_passive(replay *self, const char *text)
{
    cached *found = apr_hash_get(self->texts, text, APR_HASH_KEY_STRING);
    bool hit = found;
    if (!hit && !(found = calloc(1, sizeof *found)))
        return false;
    self->passive.hits += hit;
    found->text = text;
    apr_hash_set(self->texts, text, APR_HASH_KEY_STRING, found);
    ca_heap_place(&self->passive.heap, &found->node, self->queries);
    return true;
}

/* The form that asks for all of the text's words. */
static const char *form_for(const char *text, apr_pool_t *pool)
{
    char *words = ca_text_lower(text, pool);
    for (char *at = words; *at; at++)
        *at = strchr(WORD_CHARACTERS, *at) ? *at : '+';
    return apr_pstrcat(pool, "q=", words, NULL);
}

/* A search with no word, or one that a form would refuse, is a miss. */
static bool ask_active(replay *self, const char *text, apr_pool_t *scratch)
{
    ca_form form;
    if (!ca_form_read(self->applet, "", form_for(text, scratch), &form, scratch) ||
        !form.query.where.count)
        return true;
    ca_listing *listing = ca_directory_find(self->directory, &form.query);
    cached *found = listing ? CA_OWNER(cached, listing, listing)
                            : calloc(1, sizeof *found + ca_query_size(&form.query));
    if (!found)
        return false;
    if (!listing) {
        /* A log has no results, so a search of more words is taken for the smaller. */
        found->listing = (ca_listing){ca_query_copy(&form.query, found + 1),
                                      CA_LIMIT_CLAUSES - form.query.where.count, true};
        if (!ca_directory_add(self->directory, &found->listing)) {
            free(found);
            return false;
        }
    }
    self->active.hits += listing != NULL;
    ca_heap_place(&self->active.heap, &found->node, self->queries);
    return true;
}

/* Which field of the first line is the heading "query"; -1 if none is. */
static int find_heading(const char *text, const char *separators, apr_pool_t *pool)
{
    char *rest = apr_pstrndup(pool, text, strcspn(text, "\r\n"));
    for (int column = 0; rest && (column || strpbrk(rest, separators)); column++) {
        char *name = strsep(&rest, separators);
        name += strspn(name, " \"");
        if (strncasecmp(name, HEADING, strlen(HEADING)) == 0 &&
            !name[strlen(HEADING) + strspn(name + strlen(HEADING), " \"")])
            return column;
    }
    return -1;
}

/* The last one if `column` is -1. It cuts up the line. */
static const char *field_of(char *line, int column)
{
    for (int i = 0; line; i++) {
        const char *field = strsep(&line, "\t");
        if (i == column || (column < 0 && !line))
            return field;
    }
    return "";
}

/* A search's spaces are part of its text. */
static bool replay_lines(replay *self, char *text, apr_pool_t *pool)
{
    apr_pool_t *scratch = NULL;
    char *rest = NULL;
    int column = find_heading(text, "\t", pool);
    bool well = apr_pool_create(&scratch, pool) == APR_SUCCESS;
    for (char *line = NULL; well && (line = apr_strtok(text, "\r\n", &rest)); text = NULL) {
        const char *search = field_of(line, column);
        bool is_heading = text && column >= 0;
        if (is_heading || !search[strspn(search, " ")])
            continue;
        self->queries++;
        well = ask_passive(self, search) && ask_active(self, search, scratch);
        trim_caches(self, self->capacity);
        apr_pool_clear(scratch);
    }
    trim_caches(self, 0);
    return well;
}

static const char *read_log(const char *path, char **text, apr_pool_t *pool)
{
    ca_input input;
    const char *error = ca_input_read(path, &input, pool);
    if (error || (ca_input_is_gzip(input) && (error = ca_input_unpack(&input, pool))))
        return error;
    if (!(*text = ca_lines_decode(input.size ? input.data : "", input.size, pool)))
        return "it is not text; save it as plain text in UTF-8";
    *text += ca_text_starts(*text, BYTE_ORDER_MARK) ? strlen(BYTE_ORDER_MARK) : 0;
    *text += strspn(*text, "\r\n");
    return find_heading(*text, ",;", pool) < 0
               ? NULL
               : "its fields must be separated by tabs, not commas or semicolons";
}

static const char *read_options(const ca_call *call, int64_t *capacity)
{
    const char *size = ca_call_option(call, CA_OPTION_CAPACITY);
    const char *policy = ca_call_option(call, CA_OPTION_POLICY);
    char *end = NULL;
    *capacity = size ? apr_strtoi64(size, &end, 10) : INT64_MAX;
    if (size && (*end || *capacity < 1 || call->values[CA_OPTION_CAPACITY]->nelts > 1))
        return "with --queries, --capacity is one number of queries, such as 20000";
    if (policy && strcasecmp(policy, "lru") != 0)
        return "with --queries, the policy is lru";
    return call->arguments->nelts ? "--queries names the one trace that is replayed" : NULL;
}

static void report(const ca_call *call, const replay *self)
{
    if (call->json) {
        ca_output_json(json_pack("{s:I, s:I, s:I}", "queries", (json_int_t)self->queries,
                                 "passive_hits", (json_int_t)self->passive.hits, "active_hits",
                                 (json_int_t)self->active.hits));
        return;
    }
    double percent = 100.0 / (double)self->queries;
    ca_output_field(call->pool, "queries", "%" APR_INT64_T_FMT, self->queries);
    ca_output_field(call->pool, "passive hits",
                    "%" APR_INT64_T_FMT " (%.1f%%) repeat a cached text", self->passive.hits,
                    (double)self->passive.hits * percent);
    ca_output_field(call->pool, "active hits",
                    "%" APR_INT64_T_FMT " (%.1f%%) equal a cached query, or are contained in one",
                    self->active.hits, (double)self->active.hits * percent);
}

ca_exit ca_queries_run(const ca_call *call)
{
    apr_pool_t *pool = call->pool;
    const char *path = ca_call_option(call, CA_OPTION_QUERIES);
    replay self = {.texts = apr_hash_make(pool), .directory = ca_directory_make(pool)};
    char *text = NULL;
    const char *error = read_options(call, &self.capacity);
    if (error)
        return ca_output_error(call, CA_EXIT_USAGE, "%s", error);
    if ((error = read_log(path, &text, pool)))
        return ca_output_error(call, CA_EXIT_USAGE, "cannot read %s: %s", path, error);
    ca_heap_init(&self.passive.heap, pool);
    ca_heap_init(&self.active.heap, pool);
    if (ca_applet_parse(search_engine, strlen(search_engine), &self.applet, pool) ||
        !replay_lines(&self, text, pool))
        return ca_output_error(call, CA_EXIT_FAILED, "there is not enough memory to replay %s",
                               path);
    if (!self.queries)
        return ca_output_error(call, CA_EXIT_USAGE,
                               "%s has no search; write one on each line, after the last tab",
                               path);
    report(call, &self);
    return CA_EXIT_DONE;
}
