#include "cachemgrd/replicate/mailbox.h"

#include <pthread.h>
#include <sys/queue.h>

#include "cachemgrd/daemon.h"
#include "cachemgrd/replicate/bell.h"

#define ROOM (32L << 20)

typedef struct item {
    STAILQ_ENTRY(item) link;
    ca_letter letter; /* points into `bytes` */
    size_t size;
    char bytes[];
} item;

struct ca_mailbox {
    pthread_mutex_t mutex;
    STAILQ_HEAD(, item) items;
    size_t size;
    int alarm;
};

static item *pop(ca_mailbox *mailbox)
{
    pthread_mutex_lock(&mailbox->mutex);
    item *first = STAILQ_FIRST(&mailbox->items);
    if (first) {
        STAILQ_REMOVE_HEAD(&mailbox->items, link);
        mailbox->size -= first->size;
    }
    pthread_mutex_unlock(&mailbox->mutex);
    return first;
}

static apr_status_t empty(void *mailbox)
{
    for (item *each; (each = pop(mailbox));)
        free(each);
    return APR_SUCCESS;
}

ca_mailbox *ca_mailbox_make(int alarm, apr_pool_t *pool)
{
    ca_mailbox *mailbox = apr_pcalloc(pool, sizeof *mailbox);
    pthread_mutex_init(&mailbox->mutex, NULL);
    STAILQ_INIT(&mailbox->items);
    mailbox->alarm = alarm;
    apr_pool_cleanup_register(pool, mailbox, empty, apr_pool_cleanup_null);
    return mailbox;
}

static item *copy_of(const ca_letter *letter)
{
    size_t size =
        sizeof(item) + strlen(letter->peer) + strlen(letter->answer) + 2 + letter->content.size;
    item *copy = malloc(size);
    if (!copy)
        return NULL;
    char *answer = stpcpy(copy->bytes, letter->peer) + 1;
    char *content = stpcpy(answer, letter->answer) + 1;
    memcpy(content, letter->content.data, letter->content.size);
    copy->size = size;
    copy->letter =
        (ca_letter){copy->bytes, {content, letter->content.size}, answer, ca_daemon_uptime()};
    return copy;
}

bool ca_mailbox_put(ca_mailbox *mailbox, const ca_letter *letter)
{
    item *copy = copy_of(letter);
    pthread_mutex_lock(&mailbox->mutex);
    bool fits = copy && mailbox->size < ROOM;
    if (fits) {
        STAILQ_INSERT_TAIL(&mailbox->items, copy, link);
        mailbox->size += copy->size;
    }
    pthread_mutex_unlock(&mailbox->mutex);
    if (!fits)
        free(copy);
    ca_bell_ring(mailbox->alarm);
    return fits;
}

bool ca_mailbox_take(ca_mailbox *mailbox, ca_letter *letter, apr_pool_t *pool)
{
    item *first = pop(mailbox);
    if (!first)
        return false;
    *letter = first->letter;
    letter->peer = apr_pstrdup(pool, letter->peer);
    letter->answer = apr_pstrdup(pool, letter->answer);
    letter->content.data = apr_pstrmemdup(pool, letter->content.data, letter->content.size);
    free(first);
    return true;
}
