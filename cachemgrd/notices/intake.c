#include "cachemgrd/notices/intake.h"

#include "cachemgrd/notices/receiver.h"
#include "cachemgrd/notices/unspool.h"

struct ca_intake {
    ca_effect effect;
    ca_queue *queue;
    ca_worker *receiver, *unspooler;
};

ca_intake *ca_intake_start(const ca_root *root, ca_pending *pending, apr_pool_t *pool)
{
    ca_intake *intake = apr_pcalloc(pool, sizeof *intake);
    intake->effect = (ca_effect){root, pending, ca_hosts_make(root, pool), false};
    intake->queue = ca_queue_make(&intake->effect, pool);
    ca_intake_maintain(intake, pool);
    intake->receiver = ca_receiver_start(&intake->effect, intake->queue, pool);
    intake->unspooler = ca_unspool_start(&intake->effect, pool);
    if (intake->receiver && intake->unspooler)
        return intake;
    ca_intake_stop(intake);
    return NULL;
}

void ca_intake_maintain(ca_intake *intake, apr_pool_t *pool)
{
    ca_queue_secure(intake->queue, pool);
}

void ca_intake_stop(ca_intake *intake)
{
    ca_worker_stop(intake->receiver);
    ca_worker_stop(intake->unspooler);
}
