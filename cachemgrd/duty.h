/* An optional feature of the daemon, with its lines in the config file. duties.c lists them all.
 *
 * Every function runs on the main thread, and any of them may be NULL. One that would wait for the
 * network or a database belongs on a thread of the duty's own, which calls ca_daemon_wake. */
#ifndef CA_DUTY_H
#define CA_DUTY_H

#include "cachemgrd/daemon.h"
#include "core/config_line.h"
#include "core/journal.h"
#include "core/page.h"

typedef struct {
    /* The lines that it takes, up to one with no name. --help and the errors come from them. */
    const ca_config_setting *settings;
    /* The defaults, which each line's `read` then changes. */
    void *(*make_config)(apr_pool_t *pool);
    /* Once all lines are read: NULL, or what is wrong. An error keeps the running config. */
    const char *(*check)(void *config, apr_pool_t *pool);
    /* For --check: the config as lines, with no secret. */
    const char *(*describe)(const void *config, apr_pool_t *pool);

    /* Makes the state that the rest are given. It is called with or without a config file, so a
     * duty that is not configured must cost nothing. */
    void *(*start)(ca_daemon *daemon, apr_pool_t *pool);
    /* After `start`, and after each reload. `config` lasts until the next call has returned. */
    void (*configure)(void *state, const void *config, apr_pool_t *scratch);
    /* Ten times a second or more, for CA_PASS_TIME at most. True if there is more to do now. */
    bool (*pass)(void *state, apr_pool_t *scratch);
    void (*stop)(void *state);

    /* Each record of the journal, in no order. It has what happened while the daemon was down,
     * unless that was too much for it, or the daemon was killed with the records in hand. */
    void (*hear)(void *state, const ca_record *record, apr_pool_t *scratch);
    /* The daemon has looked at a page, changed or not, and holds its lock; the bodies are on disk
     * only. `page` is NULL if the page is gone. */
    void (*see)(void *state, const char *name, const ca_page *page, apr_pool_t *scratch);
} ca_duty;

#endif
