#include "cachemgrd/replicate/outlet.h"

#include <limits.h>

#include "cachemgrd/replicate/packer.h"
#include "cachemgrd/replicate/review.h"
#include "cachemgrd/replicate/stream.h"

/* The large page whose pieces are going out; its name is empty if there is none. */
typedef struct {
    char name[PATH_MAX];
    ca_progress progress;
} transfer;

struct ca_outlet {
    const char *channel;
    ca_ledger *ledger;
    ca_multicast *multicast;
    ca_stream stream;
    ca_span span;
    int64_t connection; /* on which the stream is known to exist */
    transfer under_way;
};

typedef struct {
    const char *name, *md5;
    int64_t state;
} payment;

ca_outlet *ca_outlet_make(ca_node *node, ca_ledger *ledger, ca_multicast *multicast,
                          const char *channel, apr_pool_t *pool)
{
    ca_outlet *outlet = apr_pcalloc(pool, sizeof *outlet);
    outlet->channel = channel;
    outlet->ledger = ledger;
    outlet->multicast = multicast;
    outlet->stream = ca_stream_make(node, channel, pool);
    return outlet;
}

static bool open_stream(ca_outlet *outlet, apr_pool_t *pool)
{
    int64_t connection = ca_bus_connection(outlet->stream.bus);
    if (connection != outlet->connection)
        outlet->connection =
            ca_stream_inspect(&outlet->stream, true, &outlet->span, pool) ? 0 : connection;
    return outlet->connection;
}

/* The page that is under way comes first, since a kiosk puts one together at a time. */
static apr_array_header_t *debts_of(ca_outlet *outlet, apr_pool_t *pool)
{
    const char *name = outlet->under_way.name;
    if (*name && ca_ledger_holds(outlet->ledger, outlet->channel, name, pool)) {
        apr_array_header_t *debts = apr_array_make(pool, 1, sizeof(ca_debt));
        APR_ARRAY_PUSH(debts, ca_debt) = (ca_debt){apr_pstrdup(pool, name), NULL};
        return debts;
    }
    outlet->under_way = (transfer){0};
    return ca_ledger_debts(outlet->ledger, outlet->channel, pool);
}

/* Returns a list of payment. */
static apr_array_header_t *fill(ca_packer *packer, const apr_array_header_t *debts, transfer *next)
{
    apr_array_header_t *payments = apr_array_make(packer->pool, 8, sizeof(payment));
    CA_EACH (const ca_debt, debt, debts) {
        ca_page page;
        ca_packed packed = ca_packer_add(packer, debt->name, debt->md5, &next->progress, &page);
        apr_cpystrn(next->name, next->progress.offset ? debt->name : "", sizeof next->name);
        if (packed == CA_PACKED_WHOLE)
            APR_ARRAY_PUSH(payments, payment) =
                (payment){debt->name, page.md5, ca_review_state(&page)};
        if (packed == CA_PACKED_UNFIT)
            APR_ARRAY_PUSH(payments, payment) = (payment){debt->name, NULL, 0};
        if (ca_bundle_is_full(packer->draft))
            break;
    }
    return payments;
}

static bool transmit(ca_outlet *outlet, const ca_packer *packer, apr_pool_t *pool)
{
    ca_bytes bundle = ca_bundle_pack(packer->draft, pool);
    if (ca_stream_append(&outlet->stream, bundle, &outlet->span, pool) != APR_SUCCESS) {
        outlet->connection = 0;
        return false;
    }
    packer->node->tallies[CA_TALLY_SENT_BYTES] += (int64_t)bundle.size;
    if (outlet->multicast)
        ca_multicast_send(
            outlet->multicast,
            &(ca_parcel){outlet->channel, outlet->span.log, outlet->span.last, bundle}, pool);
    return true;
}

bool ca_outlet_send(ca_outlet *outlet, apr_pool_t *pool)
{
    ca_packer packer;
    ca_node *node = outlet->stream.node;
    if (!open_stream(outlet, pool))
        return false;
    apr_array_header_t *debts = debts_of(outlet, pool);
    if (!debts->nelts || !ca_packer_begin(&packer, node, outlet->channel, pool))
        return false;
    transfer next = outlet->under_way;
    apr_array_header_t *payments = fill(&packer, debts, &next);
    if (packer.pieces && !transmit(outlet, &packer, pool))
        return false;
    outlet->under_way = next;
    CA_EACH (const payment, paid, payments) {
        if (!paid->md5)
            ca_review_unsent(node, outlet->ledger, paid->name, pool);
        ca_ledger_settle(outlet->ledger, outlet->channel, paid->name, paid->state, paid->md5);
        node->tallies[CA_TALLY_PAGES_SENT] += paid->md5 != NULL;
    }
    return packer.pieces || payments->nelts;
}

int64_t ca_outlet_position(const ca_outlet *outlet)
{
    return outlet->span.last;
}
