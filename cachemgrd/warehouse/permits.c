#include "cachemgrd/warehouse/permits.h"

#include <apr_hash.h>

#include "cachemgrd/daemon.h"
#include "core/buffer.h"
#include "warehouse/objects.h"
#include "warehouse/reference.h"
#include "warehouse/robots.h"

#define MOST_REDIRECTS 5
#define LONGEST_KEPT 86400 /* RFC 9309, 2.4 */

struct ca_permits {
    const ca_fetcher *fetcher;
    apr_pool_t *pool;
    apr_hash_t *sites;
};

typedef struct {
    const ca_fetcher *fetcher;
    const char *site;
    apr_pool_t *pool;        /* of the rules */
    const ca_robots *robots; /* NULL if the file cannot be had */
    apr_time_t until;

    /* While it is being fetched. */
    apr_pool_t *request;
    const char *url, *location;
    int status, redirects;
    ca_buffer *text;
} site_file;

static void request(site_file *file, const char *url);

static ca_refusal take_head(void *context, int status, const apr_table_t *headers)
{
    site_file *file = context;
    const char *location = apr_table_get(headers, "Location");
    file->status = status;
    file->location = location ? ca_reference_resolve(location, file->url, file->pool) : NULL;
    return status < 300 ? CA_ACCEPTED : CA_REFUSED(STATUS, NULL);
}

static ca_refusal take_body(void *context, const char *data, size_t size)
{
    const site_file *file = context;
    bool kept = ca_buffer_append(file->text, data, size);
    return kept && file->text->size < CA_ROBOTS_LIMIT ? CA_ACCEPTED : CA_REFUSED(LARGE_BODY, NULL);
}

/* To the same site, its https twin, or another that an admin has named. */
static bool may_follow(const site_file *file)
{
    if (file->status / 100 != 3 || !file->location || file->redirects == MOST_REDIRECTS)
        return false;
    const char *site = ca_reference_site(file->location, file->pool);
    return strcmp(strchr(site, ':'), strchr(file->site, ':')) == 0 ||
           ca_objects_know_site(file->fetcher->registry, site);
}

static void conclude(void *context, ca_refusal refusal)
{
    site_file *file = context;
    const ca_cycle_limits *cycle = &file->fetcher->rules->cycle;
    bool absent = file->status / 100 == 4 && file->status != 429;
    bool read =
        file->status / 100 == 2 && (!refusal.reason || refusal.reason == CA_REASON_LARGE_BODY);
    if (absent || read)
        file->robots = ca_robots_parse(file->text->data, file->text->size, file->pool);
    apr_pool_destroy(file->request);
    file->request = NULL;
    int64_t life = file->robots ? CA_MIN(cycle->usual, LONGEST_KEPT) : cycle->shortest;
    file->until = ca_daemon_uptime() + apr_time_from_sec(life);
    if (may_follow(file)) {
        file->redirects++;
        request(file, file->location);
    }
}

static void request(site_file *file, const char *url)
{
    ca_transfer_plan plan = {.url = url, .reader = {take_head, take_body, file}, .end = conclude};
    apr_pool_create(&file->request, file->pool);
    file->url = url;
    file->status = 0;
    file->text = ca_buffer_make(file->request);
    ca_transfer_start(file->fetcher, &plan, file->request);
}

ca_permits *ca_permits_make(const ca_fetcher *fetcher, apr_pool_t *pool)
{
    return apr_pmemdup(pool, &(ca_permits){fetcher, pool, apr_hash_make(pool)}, sizeof(ca_permits));
}

static site_file *file_of(ca_permits *permits, const char *site)
{
    site_file *file = apr_hash_get(permits->sites, site, APR_HASH_KEY_STRING);
    if (file)
        return file;
    file = apr_palloc(permits->pool, sizeof *file);
    *file = (site_file){.fetcher = permits->fetcher, .site = apr_pstrdup(permits->pool, site)};
    apr_pool_create(&file->pool, permits->pool);
    apr_hash_set(permits->sites, file->site, APR_HASH_KEY_STRING, file);
    return file;
}

ca_permit ca_permits_ask(ca_permits *permits, const char *url, apr_pool_t *scratch)
{
    site_file *file = file_of(permits, ca_reference_site(url, scratch));
    if (!file->request && ca_daemon_uptime() >= file->until) {
        apr_pool_clear(file->pool);
        file->robots = NULL;
        file->redirects = 0;
        request(file, apr_pstrcat(file->pool, file->site, "robots.txt", NULL));
    }
    if (file->request)
        return CA_PERMIT_AWAITED;
    if (!file->robots)
        return CA_PERMIT_UNKNOWN;
    return ca_robots_allow(file->robots, ca_reference_target(url), scratch) ? CA_PERMIT_GIVEN
                                                                            : CA_PERMIT_DENIED;
}

void ca_permits_list_awaited(const ca_permits *permits, apr_array_header_t *sites)
{
    for (apr_hash_index_t *at = apr_hash_first(NULL, permits->sites); at; at = apr_hash_next(at)) {
        const site_file *file = apr_hash_this_val(at);
        if (file->request)
            ca_text_push(sites, file->site);
    }
}
