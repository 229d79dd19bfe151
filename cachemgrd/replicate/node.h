/* What the threads of one node of a cluster share. */
#ifndef CA_NODE_H
#define CA_NODE_H

#include <pthread.h>
#include <stdatomic.h>

#include "cachemgrd/daemon.h"
#include "cachemgrd/replicate/config.h"

/* Since the node started. docs/cluster.md says what each counts. */
#define CA_TALLIES(X)                                                                              \
    X(NOTICES_SENT, "notices_sent")                                                                \
    X(NOTICES_RECEIVED, "notices_received")                                                        \
    X(LOSSES, "losses")                                                                            \
    X(PAGES_SENT, "pages_sent")                                                                    \
    X(SENT_BYTES, "sent_bytes")                                                                    \
    X(SUPPLIED_BYTES, "supplied_bytes")                                                            \
    X(BY_MULTICAST, "bundles_by_multicast")                                                        \
    X(BY_UNICAST, "bundles_by_unicast")                                                            \
    X(PAGES_STORED, "pages_stored")                                                                \
    X(PAGES_OUTDATED, "pages_outdated")                                                            \
    X(PAGES_REFUSED, "pages_refused")                                                              \
    X(RESYNCHRONISATIONS, "resynchronisations")

typedef enum {
#define X(constant, name) CA_TALLY_##constant,
    CA_TALLIES(X)
#undef X
    CA_TALLY_COUNT
} ca_tally;

typedef struct {
    ca_daemon *daemon; /* for the main thread */
    const ca_root *root;
    const ca_cluster_config *config;
    ca_bus *control; /* notices and reports */
    ca_bus *bulk;    /* pages, so that they hold up no notice; NULL in a farm */
    struct ca_relay *relay;
    _Atomic int64_t tallies[CA_TALLY_COUNT];
    pthread_mutex_t mutex; /* of the complaint */
    char complaint[512];
    apr_time_t complained;
} ca_node;

/* The path of a file in ROOT/cluster/. */
const char *ca_node_file(const ca_node *node, const char *name, apr_pool_t *pool);
/* Logs a trouble that may last, once in a while, and keeps it for the status. */
void ca_node_complain(ca_node *node, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* The complaint of the last minute, or NULL. */
const char *ca_node_complaint(ca_node *node, apr_pool_t *pool);

#endif
