#include "cachemgrd/dbwatch/watcher.h"

#include "cachemgrd/daemon.h"
#include "cachemgrd/dbwatch/follow.h"
#include "cachemgrd/dbwatch/prober.h"
#include "cachemgrd/dbwatch/server.h"
#include "cachemgrd/log.h"

#define FIRST_RETRY apr_time_from_msec(50)
#define LONGEST_RETRY apr_time_from_sec(2)
#define SPARE_MEMORY (1024 * 1024)

struct ca_watcher {
    pthread_t thread;
    ca_session session;
    ca_prober *prober;
};

/* For the life of one connection. NULL, or what went wrong. */
static const char *watch(ca_watcher *watcher, apr_pool_t *pool)
{
    ca_session *session = &watcher->session;
    const char *problem = ca_session_connect(session, pool);
    if (problem)
        return problem;
    problem = ca_server_check(session, pool);
    if (problem && ca_link_is_lost(&session->queries))
        return ca_link_error(&session->queries, pool);
    if (!problem) {
        ca_follow_end end = ca_follow_run(session, pool);
        if (!end.refused) {
            ca_prober_forget(watcher->prober);
            return end.problem;
        }
        problem = end.problem;
    }
    return ca_prober_run(watcher->prober, problem, pool);
}

static void *work(void *data)
{
    ca_watcher *watcher = data;
    ca_session *session = &watcher->session;
    apr_pool_t *pool = NULL;
    apr_pool_create(&pool, session->pool);
    for (apr_interval_time_t wait = 0; ca_session_pause(session, wait); apr_pool_clear(pool)) {
        apr_time_t start = ca_daemon_uptime();
        const char *problem = watch(watcher, pool);
        ca_link_close(&session->queries);
        if (problem && !session->stopping)
            ca_session_report(session, CA_MODE_DISCONNECTED, problem, pool);
        bool lasted =
            ca_daemon_uptime() - start >= CA_MIN(LONGEST_RETRY, session->watchlist->probe_max);
        wait = lasted ? FIRST_RETRY : CA_MIN(2 * wait + FIRST_RETRY, LONGEST_RETRY);
    }
    return NULL;
}

/* A position does not hold for other watch lines: what was passed over then may matter now. */
static void recall_progress(ca_session *session, apr_pool_t *scratch)
{
    ca_progress saved, *progress = &session->progress;
    progress->fingerprint = ca_watchlist_fingerprint(session->watchlist, scratch);
    apr_cpystrn(progress->database, ca_text_printable(session->watchlist->login.database, scratch),
                sizeof progress->database);
    apr_cpystrn(progress->problem, "not connected yet", sizeof progress->problem);
    if (ca_progress_load(&saved, session->root, scratch) == APR_SUCCESS &&
        saved.fingerprint == progress->fingerprint)
        progress->position = saved.position;
    ca_session_save(session, scratch);
}

ca_watcher *ca_watcher_start(const ca_root *root, const ca_watchlist *watchlist)
{
    apr_pool_t *pool = NULL;
    apr_pool_create_unmanaged_ex(&pool, ca_log_exhaustion, NULL);
    apr_allocator_max_free_set(apr_pool_allocator_get(pool), SPARE_MEMORY);
    ca_watcher *watcher = apr_palloc(pool, sizeof *watcher);
    *watcher = (ca_watcher){.session = {.root = root,
                                        .watchlist = ca_watchlist_copy(watchlist, pool),
                                        .queries = CA_LINK_CLOSED,
                                        .log = CA_LINK_CLOSED,
                                        .advice = apr_hash_make(pool),
                                        .pool = pool}};
    watcher->prober = ca_prober_make(&watcher->session, pool);
    recall_progress(&watcher->session, pool);
    if (pthread_create(&watcher->thread, NULL, work, watcher) == 0)
        return watcher;
    apr_pool_destroy(pool);
    return NULL;
}

void ca_watcher_dismiss(ca_watcher *watcher)
{
    watcher->session.stopping = true;
    ca_link_cut(&watcher->session.queries);
    ca_link_cut(&watcher->session.log);
}

bool ca_watcher_collect(ca_watcher *watcher)
{
    if (pthread_tryjoin_np(watcher->thread, NULL) != 0)
        return false;
    apr_pool_destroy(watcher->session.pool);
    return true;
}
