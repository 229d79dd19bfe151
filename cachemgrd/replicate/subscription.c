#include "cachemgrd/replicate/subscription.h"

#include <errno.h>
#include <limits.h>

#include "cachemgrd/log.h"
#include "cachemgrd/replicate/relay.h"
#include "cachemgrd/replicate/supply.h"
#include "cluster/assembly.h"

#define SHORTEST_PATIENCE apr_time_from_sec(3)

/* An order that goes on from each answer. */
typedef struct {
    char name[PATH_MAX];
    ca_progress progress;
    bool alone, done;
} errand;

struct ca_subscription {
    ca_node *node;
    const char *channel;
    ca_multicast *multicast;
    ca_feed feed;
    ca_assembly *streamed, *supplied;
    apr_interval_time_t patience; /* for an answer of the warehouse */
    atomic_bool resynchronising;
    errand resynchronisation;
    _Atomic apr_time_t era;   /* the place's, for other threads */
    int64_t overdue, awaited; /* multicast is not waited for up to the first, and up to the */
    apr_time_t deadline;      /* second until this time */
};

static bool is_missing(ca_subscription *self, ca_assembly *assembly, const ca_piece *piece,
                       apr_time_t born, apr_pool_t *pool)
{
    _Atomic int64_t *tallies = self->node->tallies;
    ca_assembled result = ca_assembly_take(assembly, piece, born, pool);
    tallies[CA_TALLY_PAGES_STORED] += result.outcome == CA_ASSEMBLY_STORED;
    tallies[CA_TALLY_PAGES_OUTDATED] += result.outcome == CA_ASSEMBLY_OUTDATED;
    tallies[CA_TALLY_PAGES_REFUSED] += result.outcome == CA_ASSEMBLY_REFUSED;
    if (result.outcome == CA_ASSEMBLY_REFUSED)
        ca_node_complain(self->node, "cannot store %s: %s",
                         ca_text_printable(ca_url_format(&piece->page.url, pool), pool),
                         ca_refusal_describe(result.refusal, pool));
    return result.outcome == CA_ASSEMBLY_MISSING;
}

/* A warehouse that dies leaves a question unanswered, so the wait is as short as the link allows.
 */
static bool ask(ca_subscription *self, const errand *task, ca_bundle *bundle, apr_pool_t *pool)
{
    ca_bytes answer;
    ca_order order = {self->channel, task->name, task->alone, task->progress};
    apr_time_t start = ca_daemon_uptime();
    apr_status_t status = ca_supply_ask(self->node, &order, self->patience, &answer, pool);
    apr_interval_time_t enough = (status ? 2 : 4) * (ca_daemon_uptime() - start);
    self->patience = CA_MIN(CA_SUPPLY_LONGEST_WAIT, CA_MAX(SHORTEST_PATIENCE, enough));
    if (status == ENOENT)
        ca_node_complain(self->node, "no warehouse is connected to the broker; waiting for one");
    return status == APR_SUCCESS && ca_bundle_unpack(answer, bundle, pool);
}

/* One question and its answer. A body that fails its MD5 is damaged at the warehouse, and left. */
static bool run_errand(ca_subscription *self, errand *task, apr_pool_t *pool)
{
    ca_bundle bundle;
    apr_time_t born = 0;
    if (!ask(self, task, &bundle, pool) ||
        !ca_relay_find_birth(self->node->relay, bundle.basis, &born, pool) || !born)
        return false;
    CA_EACH (const ca_piece, piece, bundle.pieces) {
        self->node->tallies[CA_TALLY_PAGES_REFUSED] +=
            is_missing(self, self->supplied, piece, born, pool);
        apr_cpystrn(task->name, piece->page.name, sizeof task->name);
        task->progress = (ca_progress){.offset = ca_piece_next(piece)};
        if (task->progress.offset)
            apr_cpystrn(task->progress.md5, piece->page.md5, sizeof task->progress.md5);
    }
    task->done = !bundle.pieces->nelts || (task->alone && !task->progress.offset);
    return true;
}

static bool fetch(ca_subscription *self, const char *name, apr_pool_t *parent)
{
    apr_pool_t *pool = NULL;
    errand task = {.alone = true};
    apr_cpystrn(task.name, name, sizeof task.name);
    apr_pool_create(&pool, parent);
    while (!task.done && run_errand(self, &task, pool))
        apr_pool_clear(pool);
    apr_pool_destroy(pool);
    return task.done;
}

/* False if it must be tried again. */
static bool take_bundle(ca_subscription *self, ca_bytes content, apr_pool_t *pool)
{
    ca_bundle bundle;
    apr_time_t born = 0;
    if (!ca_bundle_unpack(content, &bundle, pool))
        return true;
    if (!ca_relay_find_birth(self->node->relay, bundle.basis, &born, pool))
        return false;
    CA_EACH (const ca_piece, piece, bundle.pieces)
        if (is_missing(self, self->streamed, piece, born, pool) &&
            !fetch(self, piece->page.name, pool))
            return false;
    return true;
}

static bool awaits_multicast(ca_subscription *self)
{
    const ca_feed *feed = &self->feed;
    if (!self->multicast || feed->place.position < self->overdue)
        return false;
    if (feed->place.position >= self->awaited) {
        self->awaited = feed->span.last;
        self->deadline = ca_daemon_uptime() + apr_time_from_sec(self->node->config->multicast_wait);
    }
    if (ca_daemon_uptime() < self->deadline)
        return true;
    self->overdue = self->awaited;
    return false;
}

static bool follow(ca_subscription *self, apr_pool_t *pool)
{
    ca_feed *feed = &self->feed;
    ca_parcel next = {self->channel, feed->place.log, feed->place.position + 1, {0}};
    bool by_multicast = self->multicast && ca_multicast_claim(self->multicast, &next, pool);
    if (!by_multicast && (next.number > feed->span.last || awaits_multicast(self) ||
                          ca_feed_read(feed, &next.bundle, pool) != APR_SUCCESS))
        return false;
    if (!take_bundle(self, next.bundle, pool))
        return false;
    ca_feed_advance(feed, next.bundle, pool);
    self->node->tallies[by_multicast ? CA_TALLY_BY_MULTICAST : CA_TALLY_BY_UNICAST]++;
    return true;
}

/* The place is chosen first, so the channel carries whatever changes meanwhile. It is saved last,
 * so a kiosk that is killed meanwhile starts again. */
static void begin_resynchronisation(ca_subscription *self, apr_time_t era)
{
    ca_feed_skip(&self->feed);
    self->feed.place.era = era;
    self->resynchronisation = (errand){0};
    self->resynchronising = true;
    self->overdue = self->awaited = 0;
}

static bool resynchronise(ca_subscription *self, apr_pool_t *pool)
{
    if (!run_errand(self, &self->resynchronisation, pool))
        return false;
    if (!self->resynchronisation.done)
        return true;
    ca_feed_save(&self->feed, pool);
    self->node->tallies[CA_TALLY_RESYNCHRONISATIONS]++;
    self->resynchronising = false;
    ca_log("cluster: has all of the channel %s", self->channel);
    return true;
}

bool ca_subscription_step(ca_subscription *self, apr_pool_t *pool)
{
    ca_feed *feed = &self->feed;
    int64_t connection = feed->connection;
    apr_time_t era = ca_relay_era(self->node->relay);
    if (feed->place.era != era)
        feed->broken = true;
    if (!era || ca_feed_update(feed, pool) != APR_SUCCESS)
        return false;
    if (feed->connection != connection) /* what was sent before it has passed this kiosk by */
        self->overdue = feed->span.last;
    if (feed->broken)
        begin_resynchronisation(self, era);
    self->era = era;
    return self->resynchronising ? resynchronise(self, pool) : follow(self, pool);
}

ca_subscription *ca_subscription_make(ca_node *node, ca_multicast *multicast, const char *channel,
                                      int bell, apr_pool_t *pool)
{
    ca_subscription *self = apr_pcalloc(pool, sizeof *self);
    self->node = node;
    self->channel = channel;
    self->multicast = multicast;
    self->streamed = ca_assembly_make(node->root, pool);
    self->supplied = ca_assembly_make(node->root, pool);
    self->patience = SHORTEST_PATIENCE;
    ca_feed_open(&self->feed, node, channel, bell, pool);
    return self;
}

static const char *state_of(const ca_subscription *self)
{
    if (!ca_bus_connection(self->node->bulk))
        return "cut off";
    if (self->resynchronising || self->era != ca_relay_era(self->node->relay))
        return "resynchronising";
    return !self->feed.heard || self->feed.behind ? "catching up" : "current";
}

json_t *ca_subscription_status(const ca_subscription *self)
{
    return json_pack("{ss ss sI sI}", "name", self->channel, "state", state_of(self), "position",
                     (json_int_t)self->feed.position, "behind", (json_int_t)self->feed.behind);
}
