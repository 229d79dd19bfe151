#include "cachemgrd/refresh/refresh.h"

#include "cachemgrd/log.h"
#include "cachemgrd/refresh/outcome.h"
#include "cachemgrd/refresh/warm.h"
#include "cachemgrd/upkeep/reconcile.h"

struct ca_refresh {
    apr_pool_t *pool; /* the parent of the jobs' pools */
    CURLM *transfers;
    ca_warm *warm;
    int running;
};

/* It has an entry, a ticket, or somebody to tell. */
typedef struct {
    apr_pool_t *pool;
    ca_page page;
    ca_entry *entry;
    char *ticket;
    ca_request *request;
    ca_fetch_end *tell;
    void *context;
} job;

static apr_status_t stop_curl(void *transfers)
{
    curl_multi_cleanup(transfers);
    curl_global_cleanup();
    return APR_SUCCESS;
}

ca_refresh *ca_refresh_make(apr_pool_t *pool)
{
    CURLM *transfers = curl_global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK ? curl_multi_init() : NULL;
    if (!transfers)
        return NULL;
    apr_pool_cleanup_register(pool, transfers, stop_curl, apr_pool_cleanup_null);
    ca_refresh *refresh = apr_palloc(pool, sizeof *refresh);
    *refresh = (ca_refresh){pool, transfers, ca_warm_make(pool), 0};
    return refresh;
}

void ca_refresh_warm(ca_refresh *refresh, const ca_url *url, const char *listener, apr_pool_t *pool)
{
    ca_warm_add(refresh->warm, url, listener, pool);
}

static void finish(ca_daemon *daemon, job *done, ca_outcome outcome)
{
    apr_pool_t *pool = done->pool;
    if (done->tell) {
        done->tell(done->context, &done->page.url, outcome, pool);
        apr_pool_destroy(pool);
        return;
    }
    if (done->entry)
        ca_outcome_settle(daemon, done->entry, &done->page, outcome, pool);
    else
        ca_warm_finish(daemon->refresh->warm, done->ticket);
    if (!done->entry && outcome.kind == CA_OUTCOME_UNANSWERED)
        ca_log("cannot fetch %s: %s", ca_text_printable(ca_url_format(&done->page.url, pool), pool),
               outcome.cause);
    daemon->refresh->running--;
    apr_pool_destroy(pool);
}

static void launch(ca_daemon *daemon, job *next)
{
    ca_refresh *refresh = daemon->refresh;
    refresh->running += !next->tell;
    if (next->entry) {
        next->entry->running = true;
        ca_roster_set_ready(daemon->roster, next->entry, false);
        ca_pace_start(&ca_roster_business(next->entry)->pace, daemon->root.index, &next->page,
                      next->pool);
    }
    const char *error =
        ca_request_start(&next->request, refresh->transfers, daemon, &next->page, next, next->pool);
    if (error)
        finish(daemon, next, (ca_outcome){CA_OUTCOME_UNANSWERED, error});
}

void ca_refresh_fetch(ca_daemon *daemon, const char *url, const char *listener, ca_fetch_end *tell,
                      void *context)
{
    apr_pool_t *pool = NULL;
    apr_pool_create(&pool, daemon->refresh->pool);
    job *next = apr_palloc(pool, sizeof *next);
    *next = (job){.pool = pool, .tell = tell, .context = context};
    ca_page_init(&next->page, pool);
    next->page.listener = apr_pstrdup(pool, listener);
    ca_url_parse(apr_pstrdup(pool, url), &next->page.url, pool);
    launch(daemon, next);
}

/* A page may have waited long for its turn, so it is looked at once more. False if none waits. */
static bool start_next(ca_daemon *daemon)
{
    apr_pool_t *pool = NULL;
    apr_pool_create(&pool, daemon->refresh->pool);
    job *next = apr_pcalloc(pool, sizeof *next);
    next->pool = pool;
    next->entry = ca_roster_hottest_ready(daemon->roster);
    if (!next->entry)
        next->ticket = ca_warm_take(daemon->refresh->warm, &next->page, pool);
    bool found = next->entry || next->ticket;
    if (next->entry ? ca_reconcile(daemon, next->entry, &next->page, pool) : found)
        launch(daemon, next);
    else
        apr_pool_destroy(pool);
    return found;
}

static bool collect(ca_daemon *daemon, apr_pool_t *pool)
{
    int count = 0;
    bool any = false;
    curl_multi_perform(daemon->refresh->transfers, &count);
    for (CURLMsg *news; (news = curl_multi_info_read(daemon->refresh->transfers, &count));) {
        char *owner = NULL;
        curl_easy_getinfo(news->easy_handle, CURLINFO_PRIVATE, &owner);
        job *done = (void *)owner;
        finish(daemon, done, ca_request_outcome(done->request, news->data.result, pool));
        any = true;
    }
    return any;
}

bool ca_refresh_pass(ca_daemon *daemon, apr_pool_t *pool)
{
    bool busy = collect(daemon, pool);
    apr_time_t end = ca_daemon_uptime() + CA_PASS_TIME;
    while (daemon->refresh->running < daemon->settings.concurrency && start_next(daemon)) {
        busy = true;
        if (ca_daemon_uptime() >= end)
            break;
    }
    return busy;
}

void ca_refresh_wait(ca_refresh *refresh, const int *descriptors, size_t count,
                     apr_interval_time_t patience, apr_pool_t *pool)
{
    struct curl_waitfd *others = apr_palloc(pool, count * sizeof *others);
    for (size_t i = 0; i < count; i++)
        others[i] = (struct curl_waitfd){.fd = descriptors[i], .events = CURL_WAIT_POLLIN};
    curl_multi_poll(refresh->transfers, others, (unsigned)count,
                    (int)apr_time_as_msec(patience + 999), NULL);
}
