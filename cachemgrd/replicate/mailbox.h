/* A bounded queue of letters between threads. */
#ifndef CA_MAILBOX_H
#define CA_MAILBOX_H

#include <apr_time.h>

#include "cluster/wire.h"

typedef struct {
    const char *peer;   /* the node that sent it; in a queue of letters to send, their subject */
    ca_bytes content;   /* followed by a NUL once it has been taken */
    const char *answer; /* where its sender awaits an answer; empty if it awaits none */
    apr_time_t queued;  /* ca_daemon_uptime; set by ca_mailbox_put */
} ca_letter;

typedef struct ca_mailbox ca_mailbox;

/* `alarm` is an eventfd, which is written to at each letter. */
ca_mailbox *ca_mailbox_make(int alarm, apr_pool_t *pool);
/* Copies the letter. False if 32 MiB wait already. */
bool ca_mailbox_put(ca_mailbox *mailbox, const ca_letter *letter);
/* Moves the oldest letter into `pool`. False if there is none. */
bool ca_mailbox_take(ca_mailbox *mailbox, ca_letter *letter, apr_pool_t *pool);

#endif
