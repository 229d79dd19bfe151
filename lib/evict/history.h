/* What the LRU-K family shares: the times of an item's last K reads, with K = 2. The last read of
 * an evicted item is kept for a while, or one that came back could never show its worth. */
#ifndef CA_HISTORY_H
#define CA_HISTORY_H

#include "evict/ghosts.h"
#include "evict/ranking.h"

#define CA_HISTORY_NEVER (-1)
/* Times are below this, and a rank is a time plus a multiple of it. */
#define CA_HISTORY_TIER ((int64_t)1 << 60)
#define CA_HISTORY_GHOSTS_AN_ITEM 2

typedef struct {
    int64_t last, previous;
} ca_history;

/* An item's note, or the start of it. */
typedef struct {
    ca_ranked ranked;
    ca_history history;
} ca_remembered;

/* A policy's state, or the start of it. */
typedef struct {
    ca_ranking ranking;
    ca_ghosts ghosts;
    int64_t count;
    int64_t now; /* the latest read */
} ca_histories;

/* Of several reads, only the last one's time is known: they count as evenly spread. */
void ca_history_add(ca_history *history, int64_t time, int64_t reads);
/* Those read once come first, by that read; then the others, by the read before their last. */
int64_t ca_history_rank(ca_history history);

void *ca_histories_make(size_t state_size, size_t note_size, apr_pool_t *pool);
/* Gives the item a note with its history, which is yet to be placed. */
void *ca_histories_enter(ca_histories *histories, ca_item *item);
void ca_histories_read(ca_histories *histories, ca_item *item, int64_t reads);
/* It fits a ca_policy. */
void ca_histories_forget(void *state, ca_item *item, bool evicted);

#endif
