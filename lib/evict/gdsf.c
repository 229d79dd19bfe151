/* Greedy-Dual-Size-Frequency (Cherkasova, 1998). An item is worth reads x cost / size, on top of a
 * floor that rises to the least worth at each eviction, so that old merit fades. */
#include "evict/ranking.h"

typedef struct {
    ca_ranked ranked;
    int64_t reads;
    double floor; /* at its last read */
} gdsf_note;

typedef struct {
    ca_ranking ranking;
    double floor;
} gdsf;

static void *make(const ca_setting *setting, apr_pool_t *pool)
{
    (void)setting;
    return ca_ranking_make(sizeof(gdsf), sizeof(gdsf_note), pool);
}

static void touch(void *state, ca_item *item, int64_t reads)
{
    gdsf *self = state;
    gdsf_note *note = item->note;
    note->reads += reads;
    if (reads)
        note->floor = self->floor;
    double worth =
        (double)note->reads * (double)CA_MAX(item->cost, 1) / (double)CA_MAX(item->size, 1);
    int64_t rank = ca_heap_rank_of(note->floor + worth);
    if (reads || rank != note->ranked.node.rank)
        ca_heap_place(&self->ranking.order, &note->ranked.node, rank);
}

static void admit(void *state, ca_item *item)
{
    ca_ranking_enter(state, item);
    touch(state, item, 1);
}

static void forget(void *state, ca_item *item, bool evicted)
{
    gdsf *self = state;
    if (evicted) {
        double least;
        memcpy(&least, &ca_heap_first(&self->ranking.order)->rank, sizeof least);
        self->floor = CA_MAX(self->floor, least);
    }
    ca_ranking_forget(state, item, evicted);
}

const ca_policy ca_policy_gdsf = {"gdsf", false, make, admit, touch, ca_ranking_victim, forget};
