#include "evict/contest.h"

#include <math.h>

#include "evict/chain.h"
#include "evict/heap.h"
#include "evict/map.h"
#include "evict/memory.h"
#include "evict/shadow.h"

/* Scores are halved after so many disputed reads for each item in the leader's shadow. */
#define HALF_LIFE 2
#define SHORTEST_HALF_LIFE 256
/* A challenger must be ahead by so many standard deviations of the difference. */
#define CONFIDENCE 2.0
#define MOST_HALVINGS 24

const ca_policy *const ca_candidates[CA_CANDIDATES] = {
    &ca_policy_gdsf,  &ca_policy_lru, &ca_policy_s3_fifo, &ca_policy_w_tinylfu,
    &ca_policy_sieve, &ca_policy_lfu, &ca_policy_lru_k,   &ca_policy_lru_k_s};

/* An id that at least one shadow holds. */
typedef struct {
    ca_chain_link link; /* first, so that a link is its sample */
    int holders;
    ca_item copies[CA_CANDIDATES];
} sample;

struct ca_contest {
    const ca_setting *whole;
    ca_setting scaled;
    int halvings; /* of the sample */
    ca_shadow shadows[CA_CANDIDATES];
    ca_map by_id;
    ca_chain all;
    ca_slab samples;
    double losses[CA_CANDIDATES];
    double variances[CA_CANDIDATES][CA_CANDIDATES]; /* of the differences between losses */
    int64_t disputes;
    int leader;
    int64_t reads, misses[CA_CANDIDATES];
    int64_t evictions; /* from any shadow, since the sample last changed */
};

ca_contest *ca_contest_make(const ca_setting *setting, apr_pool_t *pool)
{
    ca_contest *self = apr_pcalloc(pool, sizeof *self);
    self->whole = setting;
    for (int i = 0; i < CA_CANDIDATES; i++)
        self->shadows[i] = ca_shadow_make(ca_candidates[i], &self->scaled, pool);
    ca_map_init(&self->by_id, pool);
    self->samples = CA_SLAB(sample, pool);
    return self;
}

int ca_contest_leader(const ca_contest *contest)
{
    return contest->leader;
}

double ca_contest_hit_ratio(const ca_contest *contest, int candidate)
{
    return (double)(contest->reads - contest->misses[candidate]) /
           (double)CA_MAX(contest->reads, 1);
}

static bool is_sampled(const ca_contest *self, uint64_t id)
{
    return !self->halvings || !(id >> (64 - self->halvings));
}

static sample *enter(ca_contest *self, uint64_t id)
{
    sample *found = ca_map_get(&self->by_id, id).pointer;
    if (found)
        return found;
    found = ca_slab_take(&self->samples);
    for (int i = 0; i < CA_CANDIDATES; i++)
        found->copies[i].id = id;
    ca_map_set(&self->by_id, id, (ca_map_value){found});
    ca_chain_join(&self->all, &found->link);
    return found;
}

static void drop(ca_contest *self, sample *dropped)
{
    for (int i = 0; i < CA_CANDIDATES; i++)
        if (dropped->copies[i].note)
            ca_shadow_forget(&self->shadows[i], &dropped->copies[i], false);
    ca_map_remove(&self->by_id, dropped->copies[0].id);
    ca_chain_leave(&dropped->link);
    ca_slab_give(&self->samples, dropped);
}

static void drop_unsampled(ca_contest *self)
{
    for (ca_chain_link *link = self->all.oldest, *next; link; link = next) {
        next = link->newer;
        if (!is_sampled(self, ((sample *)link)->copies[0].id))
            drop(self, (sample *)link);
    }
}

static void resize_sample(ca_contest *self, int64_t fullest)
{
    bool crowded = fullest > CA_CONTEST_ITEMS && self->halvings < MOST_HALVINGS;
    bool sparse = self->halvings && fullest < CA_CONTEST_ITEMS / 4 &&
                  self->evictions > CA_CANDIDATES * (fullest + SHORTEST_HALF_LIFE);
    if (!crowded && !sparse)
        return;
    self->halvings += crowded ? 1 : -1;
    self->evictions = 0;
    drop_unsampled(self);
}

static void admit(ca_contest *self, int candidate, sample *read)
{
    ca_shadow *shadow = &self->shadows[candidate];
    ca_item *copy = &read->copies[candidate];
    for (ca_item *victim; (victim = ca_shadow_evict_for(shadow, copy->size));) {
        sample *owner = CA_OWNER(sample, copies, victim - candidate);
        self->evictions++;
        if (!--owner->holders)
            drop(self, owner);
    }
    ca_shadow_admit(shadow, copy);
    read->holders++;
}

/* Returns whether the first of the reads missed. */
static bool show(ca_contest *self, int candidate, sample *read, const ca_item *item, int64_t reads)
{
    ca_shadow *shadow = &self->shadows[candidate];
    ca_item *copy = &read->copies[candidate];
    bool missed = !copy->note;
    shadow->bytes += missed ? 0 : item->size - copy->size;
    *copy = (ca_item){item->id, item->size, item->cost, item->last_access, copy->note};
    if (missed && reads && item->size <= self->scaled.capacity)
        admit(self, candidate, read);
    if (copy->note && (!missed || reads > 1))
        shadow->policy->touch(shadow->state, copy, reads - missed);
    self->misses[candidate] += missed && reads;
    return missed && reads;
}

static void fade(ca_contest *self)
{
    self->disputes = 0;
    for (int i = 0; i < CA_CANDIDATES; i++) {
        self->losses[i] /= 2;
        for (int j = 0; j < CA_CANDIDATES; j++)
            self->variances[i][j] /= 4;
    }
}

static void elect(ca_contest *self)
{
    int leader = self->leader;
    for (int i = 0; i < CA_CANDIDATES; i++) {
        double lead = self->losses[leader] - self->losses[i];
        if (self->losses[i] < self->losses[self->leader] &&
            lead * lead > CONFIDENCE * CONFIDENCE * self->variances[leader][i])
            self->leader = i;
    }
}

/* Only a read that some hit and others missed tells them apart. */
static void score(ca_contest *self, unsigned missed, double cost)
{
    if (!missed || missed == (1U << CA_CANDIDATES) - 1)
        return;
    for (int i = 0; i < CA_CANDIDATES; i++) {
        self->losses[i] += (missed >> i & 1) * cost;
        for (int j = 0; j < CA_CANDIDATES; j++)
            self->variances[i][j] += ((missed >> i ^ missed >> j) & 1) * cost * cost;
    }
    elect(self);
    if (++self->disputes >=
        CA_MAX(HALF_LIFE * self->shadows[self->leader].count, SHORTEST_HALF_LIFE))
        fade(self);
}

void ca_contest_read(ca_contest *contest, const ca_item *item, int64_t reads)
{
    if (!is_sampled(contest, item->id))
        return;
    contest->scaled.capacity = contest->whole->capacity >> contest->halvings;
    sample *read = enter(contest, item->id);
    unsigned missed = 0;
    int64_t most = 0;
    for (int i = 0; i < CA_CANDIDATES; i++) {
        missed |= (unsigned)show(contest, i, read, item, reads) << i;
        most = CA_MAX(most, contest->shadows[i].count);
    }
    if (!read->holders)
        drop(contest, read);
    score(contest, missed, (double)CA_MAX(item->cost, 1));
    contest->reads += reads;
    resize_sample(contest, most);
}

void ca_contest_purge(ca_contest *contest, const ca_item *item)
{
    sample *found = ca_map_get(&contest->by_id, item->id).pointer;
    if (found)
        drop(contest, found);
}
