#include "cachemgrd/notices/worker.h"

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>

#include "cachemgrd/log.h"

#define INTERRUPTION SIGUSR2
#define PAUSE_MILLISECONDS 100

struct ca_worker {
    pthread_t thread;
    ca_worker_step *step;
    void *context;
    atomic_bool stopping;
};

static void do_nothing(int number)
{
    (void)number;
}

static void *work(void *data)
{
    ca_worker *worker = data;
    apr_pool_t *pool = NULL;
    apr_pool_create_unmanaged_ex(&pool, ca_log_exhaustion, NULL);
    for (; !worker->stopping; apr_pool_clear(pool))
        worker->step(worker, worker->context, pool);
    apr_pool_destroy(pool);
    return NULL;
}

ca_worker *ca_worker_start(ca_worker_step *step, void *context, apr_pool_t *pool)
{
    ca_worker *worker = apr_pcalloc(pool, sizeof *worker);
    worker->step = step;
    worker->context = context;
    sigaction(INTERRUPTION, &(struct sigaction){.sa_handler = do_nothing}, NULL);
    return pthread_create(&worker->thread, NULL, work, worker) == 0 ? worker : NULL;
}

/* A signal that comes just before the thread blocks is wasted, so it is repeated. */
void ca_worker_stop(ca_worker *worker)
{
    if (!worker)
        return;
    worker->stopping = true;
    while (pthread_tryjoin_np(worker->thread, NULL) != 0) {
        pthread_kill(worker->thread, INTERRUPTION);
        poll(NULL, 0, 1);
    }
}

bool ca_worker_must_stop(const ca_worker *worker)
{
    return worker->stopping;
}

bool ca_worker_pause(const ca_worker *worker)
{
    poll(NULL, 0, PAUSE_MILLISECONDS);
    return !worker->stopping;
}
