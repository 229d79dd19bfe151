#include "cachemgrd/warehouse/agent.h"

#include <pthread.h>

#include <curl/curl.h>

#include "cachemgrd/daemon.h"
#include "cachemgrd/log.h"
#include "cachemgrd/notices/worker.h"
#include "cachemgrd/warehouse/errand.h"
#include "cachemgrd/warehouse/permits.h"
#include "cachemgrd/warehouse/verdict.h"
#include "core/buffer.h"
#include "warehouse/reference.h"

#define MOST_ERRANDS 8
#define MOST_FOR_A_SITE 2
#define MOST_TURNS 64 /* in one step */
#define MOST_TRACES 16
#define TRACING_SHARE 5 /* tracing takes one part in so many of the time, at most */
#define POLL_MILLISECONDS 100
#define PAUSE_AFTER_LOSS apr_time_from_sec(1)
#define REST_AFTER_ERROR apr_time_from_sec(5)

typedef struct {
    apr_pool_t *pool; /* NULL while it is free */
    ca_object object;
    bool done;
} slot;

struct ca_agent {
    apr_pool_t *pool;
    ca_worker *worker;
    pthread_mutex_t mutex; /* of `losses` */
    ca_buffer *losses;     /* names, each with a newline */

    /* The thread's own. */
    ca_fetcher fetcher;
    apr_pool_t *session; /* of the registry's handle, and of all that uses it */
    ca_permits *permits;
    slot slots[MOST_ERRANDS];
    int64_t swept; /* the revision at the last sweep */
    apr_time_t next_trace, rest_until;
    bool failing;
};

static void end_session(ca_agent *agent)
{
    apr_pool_clear(agent->session);
    memset(agent->slots, 0, sizeof agent->slots);
    agent->fetcher.registry = NULL;
    agent->swept = 0;
}

static const char *keep_session(ca_agent *agent)
{
    ca_registry **registry = &agent->fetcher.registry;
    if (*registry && ca_registry_is_current(*registry))
        return NULL;
    end_session(agent);
    const char *error =
        ca_registry_open(registry, agent->fetcher.root->path, false, agent->session);
    if (*registry) {
        ca_objects_relax(*registry);
        agent->permits = ca_permits_make(&agent->fetcher, agent->session);
    }
    return error;
}

static apr_array_header_t *take_losses(ca_agent *agent, apr_pool_t *pool)
{
    pthread_mutex_lock(&agent->mutex);
    const char *text = apr_pstrmemdup(pool, agent->losses->data, agent->losses->size);
    agent->losses->size = 0;
    pthread_mutex_unlock(&agent->mutex);
    return ca_text_split(text, "\n", pool);
}

static const char *follow_links(ca_agent *agent, apr_pool_t *pool)
{
    ca_registry *registry = agent->fetcher.registry;
    apr_time_t start = ca_daemon_uptime();
    if (start < agent->next_trace)
        return NULL;
    apr_array_header_t *changed = ca_objects_changed(registry, MOST_TRACES, pool);
    if (!changed->nelts && ca_registry_revision(registry) == agent->swept)
        return NULL;
    ca_registry_begin(registry);
    CA_EACH (const char *, registration, changed)
        ca_objects_trace(registry, *registration, pool);
    apr_array_header_t *unwanted = ca_objects_sweep(registry, pool);
    CA_EACH (const char *, url, unwanted)
        ca_verdict_drop_copy(agent->fetcher.root, *url, pool);
    agent->swept = ca_registry_revision(registry);
    agent->next_trace = start + (ca_daemon_uptime() - start) * TRACING_SHARE;
    return ca_registry_commit(registry, pool);
}

/* An object that nobody wants any more must not be stored after all. */
static void free_slots(ca_agent *agent)
{
    for (slot *each = agent->slots; each < agent->slots + MOST_ERRANDS; each++)
        if (each->pool &&
            (each->done || !ca_objects_have(agent->fetcher.registry, each->object.url))) {
            apr_pool_destroy(each->pool);
            each->pool = NULL;
        }
}

static int count_errands(const ca_agent *agent, const char *site)
{
    int count = 0;
    for (const slot *each = agent->slots; each < agent->slots + MOST_ERRANDS; each++)
        count += each->pool && ca_text_starts(each->object.url, site);
    return count;
}

static bool find_due(ca_agent *agent, ca_object *object, apr_pool_t *pool)
{
    apr_array_header_t *urls = ca_text_list(pool), *sites = ca_text_list(pool);
    for (const slot *each = agent->slots; each < agent->slots + MOST_ERRANDS; each++) {
        const char *site = each->pool ? ca_reference_site(each->object.url, pool) : NULL;
        if (site)
            ca_text_push(urls, each->object.url);
        if (site && count_errands(agent, site) >= MOST_FOR_A_SITE)
            ca_text_push(sites, site);
    }
    ca_permits_list_awaited(agent->permits, sites);
    return ca_objects_next(agent->fetcher.registry, urls, sites, object, pool);
}

/* robots.txt is for what the crawler finds, not for a URL that an admin names. */
static void take_turn(ca_agent *agent, slot *place, apr_pool_t *pool)
{
    const ca_object *object = &place->object;
    ca_permit permit =
        object->registered ? CA_PERMIT_GIVEN : ca_permits_ask(agent->permits, object->url, pool);
    if (permit == CA_PERMIT_DENIED)
        ca_verdict_forbidden(&agent->fetcher, *object, pool);
    if (permit == CA_PERMIT_UNKNOWN)
        ca_verdict_failed(&agent->fetcher, *object, CA_REFUSED(ERROR, "for robots.txt"), NULL,
                          pool);
    if (permit != CA_PERMIT_GIVEN)
        return;
    apr_pool_create(&place->pool, agent->session);
    place->object.url = apr_pstrdup(place->pool, object->url);
    place->object.state = apr_pstrdup(place->pool, object->state);
    place->object.detail = apr_pstrdup(place->pool, object->detail);
    ca_errand_start(&agent->fetcher, object, &place->done, place->pool);
}

/* True if more could be started at once. */
static bool start_errands(ca_agent *agent, apr_pool_t *pool)
{
    slot *place = agent->slots, *end = agent->slots + MOST_ERRANDS;
    for (int turn = 0; turn < MOST_TURNS; turn++) {
        while (place < end && place->pool)
            place++;
        if (place == end || !find_due(agent, &place->object, pool))
            return false;
        take_turn(agent, place, pool);
    }
    return true;
}

static const char *work(ca_agent *agent, apr_pool_t *pool)
{
    ca_registry *registry = agent->fetcher.registry;
    apr_array_header_t *losses = take_losses(agent, pool);
    CA_EACH (const char *, name, losses)
        ca_objects_hasten(registry, *name, PAUSE_AFTER_LOSS);
    const char *error = follow_links(agent, pool);
    if (error)
        return error;
    free_slots(agent);
    ca_transfer_run(&agent->fetcher, start_errands(agent, pool) ? 0 : POLL_MILLISECONDS);
    return ca_registry_error(registry, pool);
}

/* Outcomes that cannot be noted would be fetched again and again, so an error is a reason to rest.
 */
static void step(ca_worker *worker, void *context, apr_pool_t *pool)
{
    ca_agent *agent = context;
    bool resting = ca_daemon_uptime() < agent->rest_until;
    const char *error = resting ? NULL : keep_session(agent);
    if (agent->fetcher.registry) {
        error = work(agent, pool);
        agent->failing = agent->failing && error;
    } else {
        take_losses(agent, pool);
        ca_worker_pause(worker);
    }
    if (!error)
        return;
    if (!agent->failing)
        ca_log("%s; registered URLs are not refreshed meanwhile", error);
    agent->failing = true;
    agent->rest_until = ca_daemon_uptime() + REST_AFTER_ERROR;
    end_session(agent);
}

ca_agent *ca_agent_start(const ca_root *root, const ca_warehouse_rules *rules)
{
    apr_pool_t *pool = NULL;
    apr_pool_create_unmanaged_ex(&pool, ca_log_exhaustion, NULL);
    ca_agent *agent = apr_pcalloc(pool, sizeof *agent);
    agent->pool = pool;
    agent->fetcher = (ca_fetcher){.root = root, .rules = rules, .transfers = curl_multi_init()};
    agent->losses = ca_buffer_make(pool);
    pthread_mutex_init(&agent->mutex, NULL);
    apr_pool_create_unmanaged_ex(&agent->session, ca_log_exhaustion, NULL);
    if (agent->fetcher.transfers && (agent->worker = ca_worker_start(step, agent, pool)))
        return agent;
    ca_agent_stop(agent);
    return NULL;
}

void ca_agent_stop(ca_agent *agent)
{
    if (!agent)
        return;
    ca_worker_stop(agent->worker);
    apr_pool_destroy(agent->session);
    curl_multi_cleanup(agent->fetcher.transfers);
    pthread_mutex_destroy(&agent->mutex);
    apr_pool_destroy(agent->pool);
}

void ca_agent_note_loss(ca_agent *agent, const char *name)
{
    pthread_mutex_lock(&agent->mutex);
    if (ca_buffer_reserve(agent->losses, strlen(name) + 1)) {
        ca_buffer_append(agent->losses, name, strlen(name));
        ca_buffer_append(agent->losses, "\n", 1);
    }
    pthread_mutex_unlock(&agent->mutex);
}
