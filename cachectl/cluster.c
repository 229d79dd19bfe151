/* cachectl cluster */
#include <errno.h>

#include "cachectl/cache.h"
#include "cachectl/format.h"
#include "cachectl/output.h"
#include "core/channel.h"

#define PATIENCE apr_time_from_sec(10)

static const char *label_of(const char *key, apr_pool_t *pool)
{
    char *label = apr_pstrdup(pool, key);
    if (ca_text_ends(label, "_at"))
        label[strlen(label) - strlen("_at")] = '\0';
    for (char *at = label; (at = strchr(at, '_'));)
        *at = ' ';
    *label = (char)apr_toupper(*label);
    return label;
}

static const char *words_of(const json_t *array, apr_pool_t *pool)
{
    apr_array_header_t *words = ca_text_list(pool);
    for (size_t i = 0; i < json_array_size(array); i++)
        ca_text_push(words, json_string_value(json_array_get(array, i)));
    return words->nelts ? apr_array_pstrcat(pool, words, ' ') : "-";
}

/* A key's ending says what its number is. */
static const char *text_of(const char *key, const json_t *value, apr_pool_t *pool)
{
    int64_t number = json_integer_value(value);
    if (json_is_string(value) || json_is_array(value))
        return ca_format_text(
            json_is_array(value) ? words_of(value, pool) : json_string_value(value), pool);
    if (json_is_boolean(value))
        return json_is_true(value) ? "yes" : "no";
    if (json_is_real(value))
        return apr_psprintf(pool, "%.1f%%", 100 * json_real_value(value));
    if (!json_is_integer(value))
        return "-";
    if (ca_text_ends(key, "_at"))
        return ca_format_distance(number, apr_time_now(), pool);
    return ca_text_ends(key, "_bytes") ? ca_format_bytes(number, pool) : apr_ltoa(pool, number);
}

static void add_column(apr_array_header_t *lines, const char *heading, const char *key,
                       const json_t *rows)
{
    apr_pool_t *pool = lines->pool;
    apr_array_header_t *cells = ca_text_list(pool);
    int width = 0;
    ca_text_push(cells, heading);
    for (size_t i = 0; i < json_array_size(rows); i++)
        ca_text_push(cells, text_of(key, json_object_get(json_array_get(rows, i), key), pool));
    CA_EACH (const char *, cell, cells)
        width = CA_MAX(width, (int)strlen(*cell));
    for (int i = 0; i < cells->nelts; i++) {
        if (i == lines->nelts)
            ca_text_push(lines, "");
        const char **line = &APR_ARRAY_IDX(lines, i, const char *);
        *line = apr_psprintf(pool, "%s%-*s  ", *line, width, APR_ARRAY_IDX(cells, i, const char *));
    }
}

static void print_table(const char *noun, const json_t *rows, apr_pool_t *pool)
{
    json_t *first = json_array_get(rows, 0);
    apr_array_header_t *lines = ca_text_list(pool);
    for (void *at = json_object_iter(first); at; at = json_object_iter_next(first, at)) {
        const char *key = json_object_iter_key(at);
        add_column(lines, lines->nelts ? ca_format_text(label_of(key, pool), pool) : noun, key,
                   rows);
    }
    if (lines->nelts)
        putchar('\n');
    CA_EACH (const char *, line, lines)
        puts(ca_text_trim(*line, strlen(*line), pool));
}

static void print_text(json_t *status, apr_pool_t *pool)
{
    for (void *at = json_object_iter(status); at; at = json_object_iter_next(status, at)) {
        const char *key = json_object_iter_key(at);
        const json_t *value = json_object_iter_value(at);
        if (!json_is_array(value) && !json_is_null(value))
            printf("%-22s%s\n", label_of(key, pool), text_of(key, value, pool));
    }
    print_table("Channel", json_object_get(status, "channels"), pool);
    print_table("Node", json_object_get(status, "nodes"), pool);
}

static const char *ask(const ca_cache *cache, json_t **status, apr_pool_t *pool)
{
    ca_message reply = {0};
    if (!cache->daemon_runs)
        return "cachemgrd is not running, so nothing reaches this node from a cluster, or leaves "
               "it";
    apr_status_t failure =
        ca_channel_ask(&cache->root, "cluster", &(ca_message){0}, &reply, PATIENCE, pool);
    if (failure && failure != ENOENT && failure != ECONNREFUSED && failure != ENOSYS)
        return apr_pstrcat(pool, "cannot ask cachemgrd: ", ca_channel_failure(failure), NULL);
    *status = failure ? NULL : json_loadb(reply.body, reply.size, 0, NULL);
    return *status ? NULL
                   : "this server is no warehouse, kiosk or part of a farm; cluster_role in "
                     "cachemgrd's settings makes it one";
}

ca_exit ca_cluster_run(const ca_call *call)
{
    ca_cache cache;
    json_t *status = NULL;
    const char *error = ca_cache_open(&cache, call);
    if (error || (error = ask(&cache, &status, call->pool)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    if (call->json) {
        ca_output_json(status);
        return CA_EXIT_DONE;
    }
    print_text(status, call->pool);
    json_decref(status);
    return CA_EXIT_DONE;
}
