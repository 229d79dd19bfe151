#include "cachemgrd/console/console.h"

#include <pthread.h>

#include "cachemgrd/channel/server.h"
#include "cachemgrd/console/questions.h"

#define SERVICE "console"
#define MOST_AT_A_TIME 16

/* It lies on the asking thread's stack. That thread sleeps meanwhile, and lends its pool. */
typedef struct {
    const ca_message *request;
    ca_message *reply;
    apr_pool_t *pool;
    bool answered;
} visitor;

typedef struct {
    ca_daemon *daemon;
    pthread_mutex_t mutex; /* for all below */
    pthread_cond_t changed;
    visitor *next;
    bool stopping;
} desk;

static void wait_for_answer(void *state, const ca_message *request, ca_message *reply,
                            apr_pool_t *pool)
{
    desk *self = state;
    visitor asking = {request, reply, pool, false};
    pthread_mutex_lock(&self->mutex);
    while (self->next && !self->stopping)
        pthread_cond_wait(&self->changed, &self->mutex);
    self->next = &asking;
    ca_daemon_wake(self->daemon);
    while (!asking.answered && !self->stopping)
        pthread_cond_wait(&self->changed, &self->mutex);
    if (self->next == &asking)
        self->next = NULL;
    pthread_mutex_unlock(&self->mutex);
}

static void *start(ca_daemon *daemon, apr_pool_t *pool)
{
    desk *self = apr_palloc(pool, sizeof *self);
    *self = (desk){daemon, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL, false};
    ca_service_offer(daemon, (ca_service){SERVICE, wait_for_answer, self, MOST_AT_A_TIME});
    return self;
}

static bool pass(void *state, apr_pool_t *scratch)
{
    desk *self = state;
    (void)scratch;
    pthread_mutex_lock(&self->mutex);
    visitor *asking = self->next;
    if (asking) {
        ca_questions_answer(self->daemon, asking->request, asking->reply, asking->pool);
        asking->answered = true;
        self->next = NULL;
        pthread_cond_broadcast(&self->changed);
    }
    pthread_mutex_unlock(&self->mutex);
    return false;
}

static void stop(void *state)
{
    desk *self = state;
    pthread_mutex_lock(&self->mutex);
    self->stopping = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->mutex);
    ca_service_withdraw(self->daemon, SERVICE);
}

const ca_duty ca_console_duty = {.start = start, .pass = pass, .stop = stop};
