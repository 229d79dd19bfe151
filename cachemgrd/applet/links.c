#include "cachemgrd/applet/links.h"

#include <poll.h>

#include <apr_general.h>

#include "core/applet_call.h"

#define MOST_LINKS 16

typedef struct {
    ca_link link;
    const ca_login *login; /* that it was opened with */
    bool busy;
} slot;

struct ca_links {
    apr_pool_t *pool;
    const char *description;
    pthread_mutex_t mutex; /* for `login` and each `busy` */
    pthread_cond_t freed;
    const ca_login *login; /* each one lasts as long as the pool */
    slot slots[MOST_LINKS];
};

static apr_status_t close_all(void *data)
{
    for (int i = 0; i < MOST_LINKS; i++)
        ca_link_close(&((ca_links *)data)->slots[i].link);
    return APR_SUCCESS;
}

ca_links *ca_links_make(apr_pool_t *pool)
{
    ca_links *links = apr_palloc(pool, sizeof *links);
    *links =
        (ca_links){pool, NULL, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, .login = NULL};
    for (int i = 0; i < MOST_LINKS; i++)
        links->slots[i].link = (ca_link)CA_LINK_CLOSED;
    apr_pool_cleanup_register(pool, links, close_all, apr_pool_cleanup_null);
    return links;
}

bool ca_links_configure(ca_links *links, const ca_login *login, apr_pool_t *scratch)
{
    const char *description = login ? ca_login_describe(login, scratch) : NULL;
    if (ca_text_same(description, links->description))
        return false;
    links->description = apr_pstrdup(links->pool, description);
    pthread_mutex_lock(&links->mutex);
    links->login = login ? ca_login_copy(login, links->pool) : NULL;
    pthread_mutex_unlock(&links->mutex);
    return true;
}

void ca_links_cut(ca_links *links)
{
    for (int i = 0; i < MOST_LINKS; i++)
        ca_link_cut(&links->slots[i].link);
}

/* NULL if none came free in time. */
static slot *take_slot(ca_links *links, const ca_login **login)
{
    struct timespec deadline = {time(NULL) + CA_APPLET_SECONDS, 0};
    slot *taken = NULL;
    pthread_mutex_lock(&links->mutex);
    do {
        for (int i = 0; i < MOST_LINKS && !taken; i++)
            taken = links->slots[i].busy ? NULL : &links->slots[i];
    } while (!taken && pthread_cond_timedwait(&links->freed, &links->mutex, &deadline) == 0);
    if (taken)
        taken->busy = true;
    *login = links->login;
    pthread_mutex_unlock(&links->mutex);
    return taken;
}

/* A server speaks unasked only to say goodbye. */
static bool was_closed(const ca_link *link)
{
    return poll(&(struct pollfd){mysql_get_socket(link->connection), POLLIN, 0}, 1, 0) != 0;
}

static const char *make_ready(slot *self, const ca_login *login, apr_pool_t *pool)
{
    if (self->link.connection && self->login == login && !was_closed(&self->link))
        return NULL;
    ca_link_close(&self->link);
    if (!(self->login = login))
        return "the daemon's config file names no database";
    const char *error = ca_link_open(&self->link, login, CA_APPLET_SECONDS, pool);
    if (error)
        return error;
    /* The server's own settings could change what a backslash or an empty text means, and how
     * much of a text is sorted by. */
    if (mysql_query(self->link.connection,
                    "SET sql_mode = '', max_sort_length = "
                    "CAST(GREATEST(@@max_sort_length, 1024) AS UNSIGNED)") != 0)
        return ca_link_error(&self->link, pool);
    /* MariaDB knows the first, and MySQL the second. */
    if (mysql_query(self->link.connection,
                    "SET max_statement_time = " APR_STRINGIFY(CA_APPLET_SECONDS)) != 0)
        mysql_query(self->link.connection,
                    "SET max_execution_time = 1000 * " APR_STRINGIFY(CA_APPLET_SECONDS));
    return NULL;
}

const char *ca_links_run(ca_links *links, ca_link_job *job, void *context, apr_pool_t *pool)
{
    const ca_login *login = NULL;
    slot *taken = take_slot(links, &login);
    if (!taken)
        return "every connection to the database is busy";
    const char *error = make_ready(taken, login, pool);
    if (error || (error = job(&taken->link, context, pool)))
        ca_link_close(&taken->link);
    pthread_mutex_lock(&links->mutex);
    taken->busy = false;
    pthread_cond_signal(&links->freed);
    pthread_mutex_unlock(&links->mutex);
    return error;
}
