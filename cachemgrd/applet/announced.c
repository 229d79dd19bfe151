#include "cachemgrd/applet/announced.h"

#include "cachemgrd/applet/origin.h"
#include "cachemgrd/applet/watches.h"
#include "cachemgrd/log.h"

#define RETRY_INTERVAL apr_time_from_sec(5)

/* Its texts and its reach are its own. */
typedef struct {
    char *address, *target; /* NULL in a free place */
    ca_instance *instance;  /* NULL unless the last fetch brought a usable declaration */
    char *error;            /* of that fetch */
    ca_validity validity;   /* of its outcome; zeros before the first */
    bool fetching;
    uint64_t serial, last_use;
} announcement;

struct ca_announced {
    pthread_mutex_t mutex; /* for all below; never held while waiting */
    ca_provisions provisions;
    apr_pool_t *settings; /* holds the next two */
    const char *views;    /* each between line feeds */
    const ca_watchlist *watchlist;
    int room;
    uint64_t clock;
    announcement all[CA_LIMIT_ANNOUNCED];
};

static void *must_have(void *memory)
{
    if (!memory)
        ca_log_exhaustion(APR_ENOMEM);
    return memory;
}

static void forget_outcome(announcement *each)
{
    ca_instance_release(each->instance);
    free(each->error);
    free(each->validity.reach.hashes);
}

static void forget(announcement *each)
{
    forget_outcome(each);
    free(each->address);
    free(each->target);
    *each = (announcement){0};
}

static apr_status_t forget_all(void *data)
{
    ca_announced *self = data;
    for (int i = 0; i < self->room; i++)
        forget(&self->all[i]);
    return APR_SUCCESS;
}

ca_announced *ca_announced_make(ca_links *links, ca_index *index, apr_pool_t *pool)
{
    ca_announced *self = apr_pcalloc(pool, sizeof *self);
    pthread_mutex_init(&self->mutex, NULL);
    self->provisions = (ca_provisions){links, index, 0, true};
    apr_pool_create(&self->settings, pool);
    apr_pool_cleanup_register(pool, self, forget_all, apr_pool_cleanup_null);
    return self;
}

void ca_announced_configure(ca_announced *announced, const ca_applet_settings *settings,
                            const ca_watchlist *watchlist)
{
    apr_pool_t *pool = announced->settings;
    pthread_mutex_lock(&announced->mutex);
    forget_all(announced);
    apr_pool_clear(pool);
    announced->views =
        apr_pstrcat(pool, "\n", apr_array_pstrcat(pool, settings->views, '\n'), "\n", NULL);
    announced->watchlist = watchlist ? ca_watchlist_copy(watchlist, pool) : NULL;
    announced->provisions.memory = settings->memory;
    announced->room = (int)settings->announced;
    pthread_mutex_unlock(&announced->mutex);
}

static announcement *look_up(ca_announced *self, const char *address)
{
    for (int i = 0; i < self->room; i++)
        if (ca_text_same(self->all[i].address, address))
            return &self->all[i];
    return NULL;
}

static announcement *least_used(ca_announced *self)
{
    announcement *least = NULL;
    for (int i = 0; i < self->room; i++)
        if (!least || self->all[i].last_use < least->last_use)
            least = &self->all[i];
    return least;
}

bool ca_announced_note(ca_announced *announced, const ca_caller *caller, const char *target)
{
    pthread_mutex_lock(&announced->mutex);
    announcement *place = look_up(announced, caller->address);
    bool known = place && strcmp(place->target, target) == 0;
    place = place ? place : least_used(announced);
    if (place && !known) {
        forget(place);
        place->address = must_have(strdup(caller->address));
        place->target = must_have(strdup(target));
        place->serial = place->last_use = ++announced->clock;
    }
    pthread_mutex_unlock(&announced->mutex);
    return place;
}

/* One fetch of a declaration, which needs nothing that the mutex guards. */
typedef struct {
    const char *target, *views;
    ca_provisions provisions;
    uint64_t serial;
    ca_instance *instance;
    const char *error;
    ca_validity validity;
} renewal;

static void fetch(renewal *job, const ca_caller *caller, apr_pool_t *pool)
{
    ca_message declaration;
    const char *name = ca_url_format(&caller->form, pool);
    job->error =
        ca_origin_fetch_declaration(caller, job->target, &declaration, &job->validity, pool);
    if (!job->error &&
        (job->error = ca_instance_make(&job->instance, name, &declaration, job->provisions, pool)))
        job->error = apr_pstrcat(pool, job->target, ": ", job->error, NULL);
    const char *view = job->error ? NULL : job->instance->applet->view;
    if (view && !strstr(job->views, apr_pstrcat(pool, "\n", view, "\n", NULL))) {
        job->error = apr_psprintf(pool, "the daemon's applet_views does not name %s", view);
        ca_instance_release(job->instance);
        job->instance = NULL;
    }
    if (!job->error)
        return;
    job->validity.expires = apr_time_now() + RETRY_INTERVAL;
    ca_log("applet %s: %s; the origin answers instead", ca_text_printable(name, pool),
           ca_text_printable(job->error, pool));
}

/* A declaration that has not changed keeps its cache. */
static void record(const ca_announced *self, announcement *place, renewal *job, apr_pool_t *pool)
{
    if (place->instance && job->instance &&
        strcmp(place->instance->applet->text, job->instance->applet->text) == 0) {
        ca_instance_release(job->instance);
        job->instance = ca_instance_hold(place->instance);
    } else if (job->instance) {
        ca_watches_review(self->watchlist, job->instance, pool);
    }
    forget_outcome(place);
    place->instance = job->instance;
    place->error = job->error ? must_have(strdup(job->error)) : NULL;
    place->validity =
        ca_validity_copy(&job->validity, must_have(malloc(ca_validity_size(&job->validity))));
    place->fetching = false;
}

/* Lets go of the mutex meanwhile. NULL if the announcement has been forgotten by then. */
static announcement *renew(ca_announced *self, announcement *place, const ca_caller *caller,
                           apr_pool_t *pool)
{
    renewal job = {apr_pstrdup(pool, place->target), apr_pstrdup(pool, self->views),
                   self->provisions, place->serial, .instance = NULL};
    place->fetching = true;
    pthread_mutex_unlock(&self->mutex);
    fetch(&job, caller, pool);
    pthread_mutex_lock(&self->mutex);
    if (place->serial == job.serial) {
        record(self, place, &job, pool);
        return place;
    }
    ca_instance_release(job.instance);
    return NULL;
}

ca_instance *ca_announced_find(ca_announced *announced, const ca_caller *caller,
                               const char **reason, apr_pool_t *pool)
{
    ca_instance *found = NULL;
    pthread_mutex_lock(&announced->mutex);
    announcement *place = look_up(announced, caller->address);
    if (place && !place->fetching &&
        !ca_validity_holds(&place->validity, caller->root->index, apr_time_now()))
        place = renew(announced, place, caller, pool);
    if (place) {
        place->last_use = ++announced->clock;
        found = place->instance && !place->fetching ? ca_instance_hold(place->instance) : NULL;
        *reason =
            place->fetching ? "its declaration is being fetched" : apr_pstrdup(pool, place->error);
    }
    pthread_mutex_unlock(&announced->mutex);
    return found;
}

void ca_announced_list(ca_announced *announced, apr_array_header_t *instances)
{
    pthread_mutex_lock(&announced->mutex);
    for (int i = 0; i < announced->room; i++)
        if (announced->all[i].instance)
            APR_ARRAY_PUSH(instances, ca_instance *) = ca_instance_hold(announced->all[i].instance);
    pthread_mutex_unlock(&announced->mutex);
}
