/* The daemon's end of core/channel.h: services by name, run on threads of their own, which are
 * started as they are needed. There is no socket until a service is offered. */
#ifndef CA_CHANNEL_SERVER_H
#define CA_CHANNEL_SERVER_H

#include "cachemgrd/duty.h"
#include "core/channel.h"

/* Runs on a channel thread, beside others, and may wait. Of the daemon it may use the root alone.
 * `reply` starts with no fields and no body, and is sent before `pool` is cleared. */
typedef void ca_service_handler(void *state, const ca_message *request, ca_message *reply,
                                apr_pool_t *pool);

typedef struct {
    const char *name; /* must last */
    ca_service_handler *handle;
    void *state;
    int most; /* requests at a time; more are refused at once, so none holds up another service */
} ca_service;

/* It comes before the duties that offer services. */
extern const ca_duty ca_channel_duty;

/* On the main thread, from a duty's `start` or later. */
void ca_service_offer(const ca_daemon *daemon, ca_service service);
/* For a duty's `stop`: returns once no handler of the service runs, and none will. */
void ca_service_withdraw(const ca_daemon *daemon, const char *name);

#endif
