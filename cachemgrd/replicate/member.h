/* A running node: the parts that its role needs, started and stopped together. Main thread. */
#ifndef CA_MEMBER_H
#define CA_MEMBER_H

#include "cachemgrd/notices/worker.h"
#include "cachemgrd/replicate/channels.h"
#include "cachemgrd/replicate/kiosk.h"

/* Parts that the role does not need are NULL. */
typedef struct {
    ca_node node;
    apr_pool_t *pool;
    ca_multicast *multicast;
    ca_reports *reports;
    apr_time_t next_report, next_upkeep;

    ca_sender *sender;
    ca_worker *supplier;
    ca_channels *channels;

    ca_kiosk *kiosk;
    ca_usage *usage;
} ca_member;

/* `config` must stay as it is until the member is stopped. NULL if a thread cannot be started. */
ca_member *ca_member_start(ca_daemon *daemon, const ca_cluster_config *config);
/* `member` may be NULL. */
void ca_member_stop(ca_member *member);
/* As the `pass` of a ca_duty. */
bool ca_member_pass(ca_member *member, apr_pool_t *pool);

#endif
