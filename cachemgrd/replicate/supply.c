#include "cachemgrd/replicate/supply.h"

#include "cachemgrd/notices/worker.h"
#include "cachemgrd/replicate/bell.h"

#define TOPIC "supply"

typedef struct {
    ca_node *node;
    ca_ledger *ledger;
    int bell;
    ca_mailbox *questions;
} supplier;

apr_status_t ca_supply_ask(ca_node *node, const ca_order *order, apr_interval_time_t patience,
                           ca_bytes *answer, apr_pool_t *pool)
{
    ca_buffer *out = ca_buffer_make(pool);
    ca_wire_put_text(out, order->channel);
    ca_wire_put_text(out, order->name);
    ca_wire_put_number(out, order->alone);
    ca_wire_put_text(out, order->progress.md5);
    ca_wire_put_number(out, order->progress.offset);
    return ca_bus_ask(node->bulk, TOPIC, ca_wire_written(out), answer, patience, pool);
}

static bool read_order(ca_bytes content, ca_order *order)
{
    ca_wire in = {.rest = content};
    order->channel = ca_wire_text(&in);
    order->name = ca_wire_text(&in);
    order->alone = ca_wire_number(&in);
    apr_cpystrn(order->progress.md5, ca_wire_text(&in), sizeof order->progress.md5);
    order->progress.offset = ca_wire_number(&in);
    return !in.failed && ca_wire_is_name(order->channel);
}

/* A page that is passed over here has changed since, and so the channel will carry it. */
static void add_following(const supplier *self, ca_packer *packer, const ca_order *order)
{
    for (const char *after = order->name; !ca_bundle_is_full(packer->draft);) {
        apr_array_header_t *names =
            ca_ledger_names(self->ledger, order->channel, after, packer->pool);
        if (!names->nelts)
            return;
        for (int i = 0; i < names->nelts && !ca_bundle_is_full(packer->draft); i++) {
            after = APR_ARRAY_IDX(names, i, const char *);
            ca_packer_add(packer, after, NULL, &(ca_progress){0}, &(ca_page){0});
        }
    }
}

static void answer(const supplier *self, const ca_letter *question, apr_pool_t *pool)
{
    ca_order order;
    ca_packer packer;
    if (ca_daemon_uptime() - question->queued > CA_SUPPLY_LONGEST_WAIT ||
        !read_order(question->content, &order) ||
        !ca_packer_begin(&packer, self->node, order.channel, pool))
        return;
    if ((order.alone || order.progress.offset) &&
        ca_ledger_holds(self->ledger, order.channel, order.name, pool))
        ca_packer_add(&packer, order.name, NULL, &order.progress, &(ca_page){0});
    if (!order.alone)
        add_following(self, &packer, &order);
    ca_bytes bundle = ca_bundle_pack(packer.draft, pool);
    if (ca_bus_answer(self->node->bulk, question, bundle, pool) == APR_SUCCESS)
        self->node->tallies[CA_TALLY_SUPPLIED_BYTES] += (int64_t)bundle.size;
}

static void work(ca_worker *worker, void *context, apr_pool_t *pool)
{
    const supplier *self = context;
    ca_letter question;
    (void)worker;
    if (ca_mailbox_take(self->questions, &question, pool))
        answer(self, &question, pool);
    else
        ca_bell_wait(self->bell, apr_time_from_sec(1));
}

ca_worker *ca_supply_start(ca_node *node, ca_ledger *ledger, apr_pool_t *pool)
{
    supplier *self = apr_palloc(pool, sizeof *self);
    *self = (supplier){node, ledger, ca_bell_make(pool), NULL};
    self->questions = ca_bus_listen(node->bulk, TOPIC, self->bell);
    return ca_worker_start(work, self, pool);
}
