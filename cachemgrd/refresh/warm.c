#include "cachemgrd/refresh/warm.h"

#include <apr_hash.h>

#include "core/limit.h"

#define MOST_WAITING 1024

/* A ticket is "LISTENER URL". */
struct ca_warm {
    apr_hash_t *tickets; /* waiting or being fetched */
    char *waiting[MOST_WAITING];
    unsigned taken, added;
};

static apr_status_t free_tickets(void *data)
{
    const ca_warm *warm = data;
    for (apr_hash_index_t *at = apr_hash_first(NULL, warm->tickets); at; at = apr_hash_next(at))
        free(apr_hash_this_val(at));
    return APR_SUCCESS;
}

ca_warm *ca_warm_make(apr_pool_t *pool)
{
    ca_warm *warm = apr_pcalloc(pool, sizeof *warm);
    warm->tickets = apr_hash_make(pool);
    apr_pool_cleanup_register(pool, warm, free_tickets, apr_pool_cleanup_null);
    return warm;
}

void ca_warm_add(ca_warm *warm, const ca_url *url, const char *listener, apr_pool_t *pool)
{
    const char *text = apr_pstrcat(pool, listener, " ", ca_url_format(url, pool), NULL);
    if (warm->added - warm->taken == MOST_WAITING || strlen(text) > 2L * CA_LIMIT_URL ||
        apr_hash_get(warm->tickets, text, APR_HASH_KEY_STRING))
        return;
    char *ticket = strdup(text);
    if (!ticket)
        return;
    apr_hash_set(warm->tickets, ticket, APR_HASH_KEY_STRING, ticket);
    warm->waiting[warm->added++ % MOST_WAITING] = ticket;
}

char *ca_warm_take(ca_warm *warm, ca_page *page, apr_pool_t *pool)
{
    if (warm->taken == warm->added)
        return NULL;
    char *ticket = warm->waiting[warm->taken++ % MOST_WAITING];
    size_t length = strcspn(ticket, " ");
    ca_page_init(page, pool);
    page->listener = apr_pstrmemdup(pool, ticket, length);
    ca_url_parse(ticket + length + 1, &page->url, pool);
    return ticket;
}

void ca_warm_finish(ca_warm *warm, char *ticket)
{
    apr_hash_set(warm->tickets, ticket, APR_HASH_KEY_STRING, NULL);
    free(ticket);
}
