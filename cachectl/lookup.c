#include "cachectl/lookup.h"

#include "core/file.h"
#include "core/hash.h"
#include "core/name.h"
#include "core/tracking.h"

typedef struct {
    const ca_cache *cache;
    ca_lookup found;
    apr_pool_t *pool;
} search;

static void try_name(search *state, const char *name)
{
    const ca_root *root = &state->cache->root;
    ca_entry entry;
    apr_status_t status = ca_entry_load(&entry, state->cache, name, true, state->pool);
    ca_reason pass = ca_index_pass(root->index, ca_hash_text(name), state->cache->now);
    if (status == APR_SUCCESS) {
        APR_ARRAY_PUSH(state->found.entries, ca_entry) = entry;
    } else if (pass != CA_REASON_NONE) {
        state->found.reason = ca_refusal_describe((ca_refusal){pass, NULL}, state->pool);
    } else if (status != ENOENT) {
        state->found.reason = "its metadata is damaged or unreadable";
    }
}

static void try_url(search *state, const ca_url *url)
{
    apr_pool_t *pool = state->pool;
    const char *name = ca_name_of_url(url, pool);
    const char *folder = apr_pstrcat(pool, name, CA_NAME_VARIANTS "/", NULL);
    apr_array_header_t *files =
        ca_file_list(apr_pstrcat(pool, state->cache->root.path, "/pages/", folder, NULL), pool);
    try_name(state, name);
    CA_EACH (const char *, file, files) {
        const char *variant = ca_name_of_file(apr_pstrcat(pool, folder, *file, NULL), pool);
        if (variant && ca_text_ends(*file, ".meta"))
            try_name(state, variant);
    }
}

static void try_every_host(search *state, const char *target)
{
    apr_pool_t *pool = state->pool;
    apr_array_header_t *folders =
        ca_file_list(ca_root_file(&state->cache->root, "pages", pool), pool);
    CA_EACH (char *, folder, folders) {
        if (!ca_text_starts(*folder, "http@") && !ca_text_starts(*folder, "https@"))
            continue;
        char *authority = strchr(*folder, '@');
        *authority++ = '\0';
        try_url(state, &(ca_url){*folder, authority, target});
    }
}

/* An application's own file has no host, and stands in where a host has no copy yet. */
static void try_target(search *state, const ca_url *url, const char *target)
{
    if (url->scheme)
        try_url(state, &(ca_url){url->scheme, url->authority, target});
    else
        try_every_host(state, target);
    if (!url->scheme || !state->found.entries->nelts)
        try_url(state, &(ca_url){NULL, NULL, target});
}

ca_lookup ca_lookup_url(const ca_cache *cache, const ca_url *url, apr_pool_t *pool)
{
    search state = {cache, {apr_array_make(pool, 1, sizeof(ca_entry)), NULL}, pool};
    const char *readings[] = {
        url->target,
        ca_url_filter_target(url->target, ca_tracking_parameter, NULL, pool),
        ca_url_from_flat(ca_url_to_type_b(url->target, ".html", pool), pool),
    };
    for (size_t i = 0; i < CA_COUNT(readings) && !state.found.entries->nelts; i++)
        if (readings[i])
            try_target(&state, url, readings[i]);
    return state.found;
}
