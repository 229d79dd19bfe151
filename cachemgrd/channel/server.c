#include "cachemgrd/channel/server.h"

#include <pthread.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>

#include <apr_hash.h>

#include "cachemgrd/duties.h"
#include "cachemgrd/log.h"
#include "core/file.h"

#define MOST_THREADS 256
#define PATIENCE apr_time_from_sec(2) /* with a client, for each message */
#define CHECK_INTERVAL apr_time_from_msec(250)
#define KEPT_MEMORY (1024 * 1024L) /* by an idle thread */

typedef struct {
    ca_service service;
    int running;
} offer;

typedef struct {
    const ca_root *root;
    apr_pool_t *pool;
    int events, stop;   /* an epoll set, and the eventfd in it that ends the threads */
    struct stat file;   /* the socket's, as it was made */
    apr_status_t fault; /* as last logged */
    apr_time_t next_check;

    pthread_mutex_t mutex; /* for all below */
    pthread_cond_t finished;
    apr_hash_t *offers;
    int listener;
    pthread_t threads[MOST_THREADS];
    int thread_count, idle;
    bool stopping;
} server;

static void *work(void *data);

/* With the mutex. */
static void keep_a_thread_idle(server *self)
{
    if (self->idle || self->stopping || self->thread_count == MOST_THREADS ||
        pthread_create(&self->threads[self->thread_count], NULL, work, self) != 0)
        return;
    self->thread_count++;
    self->idle++;
}

/* With the mutex. Each connection wakes one thread, which then asks for the next. */
static void watch_listener(const server *self, int operation)
{
    struct epoll_event event = {EPOLLIN | EPOLLONESHOT, {.fd = self->listener}};
    epoll_ctl(self->events, operation, self->listener, &event);
}

static apr_status_t dispatch(server *self, const ca_frame *request, ca_message *reply,
                             apr_pool_t *pool)
{
    pthread_mutex_lock(&self->mutex);
    offer *found = apr_hash_get(self->offers, request->service, APR_HASH_KEY_STRING);
    apr_status_t status = !found ? ENOSYS : found->running >= found->service.most ? EBUSY : 0;
    if (status == APR_SUCCESS)
        found->running++;
    pthread_mutex_unlock(&self->mutex);
    if (status != APR_SUCCESS)
        return status;
    found->service.handle(found->service.state, &request->message, reply, pool);
    pthread_mutex_lock(&self->mutex);
    found->running--;
    pthread_cond_broadcast(&self->finished);
    pthread_mutex_unlock(&self->mutex);
    return APR_SUCCESS;
}

static void converse(server *self, int client, apr_pool_t *pool)
{
    ca_frame request, reply = {.message.fields = apr_table_make(pool, 8)};
    reply.failure = ca_channel_receive(client, &request, PATIENCE, pool);
    if (reply.failure == APR_SUCCESS)
        reply.failure = dispatch(self, &request, &reply.message, pool);
    if (ca_channel_send(client, &reply, PATIENCE, pool) == EMSGSIZE)
        ca_channel_send(client, &(ca_frame){.failure = EMSGSIZE}, PATIENCE, pool);
    close(client);
}

/* -1 when it is time to stop. */
static int await_client(server *self)
{
    for (;;) {
        struct epoll_event event;
        if (epoll_wait(self->events, &event, 1, -1) != 1)
            continue;
        if (event.data.fd == self->stop)
            return -1;
        pthread_mutex_lock(&self->mutex);
        int client = accept4(self->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        bool exhausted = client < 0 && errno != EAGAIN;
        watch_listener(self, EPOLL_CTL_MOD);
        self->idle -= client >= 0;
        keep_a_thread_idle(self);
        pthread_mutex_unlock(&self->mutex);
        if (client >= 0)
            return client;
        if (exhausted)
            apr_sleep(apr_time_from_msec(10));
    }
}

static void *work(void *data)
{
    server *self = data;
    apr_pool_t *pool = NULL;
    if (apr_pool_create_unmanaged_ex(&pool, ca_log_exhaustion, NULL) != APR_SUCCESS)
        ca_log_exhaustion(APR_ENOMEM);
    apr_allocator_max_free_set(apr_pool_allocator_get(pool), KEPT_MEMORY);
    for (int client = 0; (client = await_client(self)) >= 0;) {
        converse(self, client, pool);
        apr_pool_clear(pool);
        pthread_mutex_lock(&self->mutex);
        self->idle++;
        pthread_mutex_unlock(&self->mutex);
    }
    apr_pool_destroy(pool);
    return NULL;
}

/* Makes the socket, at first and whenever its file has gone with the root's contents. */
static void listen_anew(server *self, apr_pool_t *pool)
{
    const char *path = ca_root_file(self->root, CA_CHANNEL_FILE, pool);
    struct stat info;
    if (self->listener >= 0 && lstat(path, &info) == 0 && info.st_ino == self->file.st_ino &&
        S_ISSOCK(info.st_mode))
        return;
    int listener = ca_channel_listen(self->root->path);
    apr_status_t fault = listener < 0 ? errno : APR_SUCCESS;
    if (fault && fault != self->fault)
        ca_log("cannot listen on %s: %s; the module does without the daemon's answers", path,
               ca_file_error(fault, pool));
    if ((self->fault = fault))
        return;
    lstat(path, &self->file);
    pthread_mutex_lock(&self->mutex);
    if (self->listener >= 0)
        close(self->listener);
    self->listener = listener;
    watch_listener(self, EPOLL_CTL_ADD);
    keep_a_thread_idle(self);
    pthread_mutex_unlock(&self->mutex);
}

void ca_service_offer(const ca_daemon *daemon, ca_service service)
{
    server *self = ca_duties_state(daemon, &ca_channel_duty);
    offer *made = apr_pmemdup(self->pool, &(offer){service, 0}, sizeof *made);
    pthread_mutex_lock(&self->mutex);
    apr_hash_set(self->offers, service.name, APR_HASH_KEY_STRING, made);
    pthread_mutex_unlock(&self->mutex);
    listen_anew(self, self->pool);
}

void ca_service_withdraw(const ca_daemon *daemon, const char *name)
{
    server *self = ca_duties_state(daemon, &ca_channel_duty);
    pthread_mutex_lock(&self->mutex);
    const offer *found = apr_hash_get(self->offers, name, APR_HASH_KEY_STRING);
    apr_hash_set(self->offers, name, APR_HASH_KEY_STRING, NULL);
    while (found && found->running)
        pthread_cond_wait(&self->finished, &self->mutex);
    pthread_mutex_unlock(&self->mutex);
}

static void *start(ca_daemon *daemon, apr_pool_t *pool)
{
    server *self = apr_palloc(pool, sizeof *self);
    *self = (server){.root = &daemon->root,
                     .pool = pool,
                     .events = epoll_create1(EPOLL_CLOEXEC),
                     .stop = eventfd(0, EFD_CLOEXEC),
                     .mutex = PTHREAD_MUTEX_INITIALIZER,
                     .finished = PTHREAD_COND_INITIALIZER,
                     .offers = apr_hash_make(pool),
                     .listener = -1};
    struct epoll_event event = {EPOLLIN, {.fd = self->stop}};
    if (epoll_ctl(self->events, EPOLL_CTL_ADD, self->stop, &event) != 0)
        ca_log_exhaustion(errno);
    return self;
}

static bool pass(void *state, apr_pool_t *scratch)
{
    server *self = state;
    if (apr_hash_count(self->offers) && ca_daemon_uptime() >= self->next_check) {
        self->next_check = ca_daemon_uptime() + CHECK_INTERVAL;
        listen_anew(self, scratch);
    }
    return false;
}

/* The file stays: it may be the next daemon's by now, and refuses connections if it is not. */
static void stop(void *state)
{
    server *self = state;
    pthread_mutex_lock(&self->mutex);
    self->stopping = true;
    pthread_mutex_unlock(&self->mutex);
    eventfd_write(self->stop, 1);
    for (int i = 0; i < self->thread_count; i++)
        pthread_join(self->threads[i], NULL);
    if (self->listener >= 0)
        close(self->listener);
    close(self->events);
    close(self->stop);
}

const ca_duty ca_channel_duty = {.start = start, .pass = pass, .stop = stop};
