/* The kernel puts each message straight into the index's inbox, where it stays until it has taken
 * effect. A daemon that is killed meanwhile finds it there when it starts again. */
#include "cachemgrd/notices/receiver.h"

#include <errno.h>
#include <stdatomic.h>
#include <sys/msg.h>

#define NOTICE_TYPE 1

typedef struct {
    const ca_effect *effect;
    ca_queue *queue;
    int id;
} receiver;

/* The inbox holds no length: the text is followed by zeros, which a notice may end in anyway. */
static size_t length_of(const ca_inbox *message)
{
    size_t length = sizeof message->text;
    while (length && !message->text[length - 1])
        length--;
    return length;
}

/* Works on a copy, since the index may be replaced meanwhile. False if told to stop first. */
static bool deliver(const receiver *self, const ca_worker *worker, const ca_inbox *inbox,
                    apr_pool_t *pool)
{
    const ca_inbox message = *inbox;
    if (message.type != NOTICE_TYPE) {
        ca_effect_refuse(self->effect, apr_psprintf(pool, "of message type %ld", message.type),
                         "send notices with type 1");
        return true;
    }
    for (; ca_effect_apply(self->effect, message.text, length_of(&message), "the queue", pool);
         apr_pool_clear(pool))
        if (!ca_worker_pause(worker))
            return false;
    return true;
}

/* Any type is taken, and any length, cut short: what stayed in the queue would fill it. */
static void await_message(receiver *self, ca_inbox *inbox)
{
    ssize_t length = msgrcv(self->id, inbox, sizeof inbox->text, 0, MSG_NOERROR);
    if (length >= 0) /* the zeros may have been damaged during the wait */
        memset(inbox->text + length, 0, sizeof inbox->text - (size_t)length);
    if (length >= 0 || errno == EINTR)
        return;
    if (errno == EFAULT) /* the kernel has taken the message off the queue all the same */
        ca_queue_report_loss(self->queue, "a notice was lost because the index was truncated");
    self->id = -1;
}

static void receive(ca_worker *worker, void *context, apr_pool_t *pool)
{
    receiver *self = context;
    ca_inbox *inbox = ca_index_inbox(self->effect->root->index);
    if (inbox->type && !deliver(self, worker, inbox, pool))
        return;
    inbox->type = 0;
    atomic_signal_fence(memory_order_seq_cst); /* a half-erased notice must never be replayed */
    memset(inbox->text, 0, sizeof inbox->text);
    if (self->id < 0 && (self->id = ca_queue_secure(self->queue, pool)) < 0)
        ca_worker_pause(worker);
    else
        await_message(self, inbox);
}

ca_worker *ca_receiver_start(const ca_effect *effect, ca_queue *queue, apr_pool_t *pool)
{
    receiver *self = apr_palloc(pool, sizeof *self);
    *self = (receiver){effect, queue, -1};
    return ca_worker_start(receive, self, pool);
}
