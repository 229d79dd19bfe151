#include "evict/history.h"

void ca_history_add(ca_history *history, int64_t time, int64_t reads)
{
    if (!reads)
        return;
    time = CA_MAX(time, history->last);
    history->previous = reads == 1 ? history->last : time - (time - history->last) / reads;
    history->last = time;
}

int64_t ca_history_rank(ca_history history)
{
    return history.previous == CA_HISTORY_NEVER ? history.last : CA_HISTORY_TIER + history.previous;
}

void *ca_histories_make(size_t state_size, size_t note_size, apr_pool_t *pool)
{
    ca_histories *histories = ca_ranking_make(state_size, note_size, pool);
    ca_ghosts_init(&histories->ghosts, pool);
    return histories;
}

void *ca_histories_enter(ca_histories *histories, ca_item *item)
{
    ca_remembered *note = ca_ranking_enter(&histories->ranking, item);
    note->history.last = CA_HISTORY_NEVER;
    ca_ghosts_take(&histories->ghosts, item->id, &note->history.last);
    histories->count++;
    ca_histories_read(histories, item, 1);
    return note;
}

void ca_histories_read(ca_histories *histories, ca_item *item, int64_t reads)
{
    ca_remembered *note = item->note;
    ca_history_add(&note->history, item->last_access, reads);
    histories->now = CA_MAX(histories->now, note->history.last);
}

void ca_histories_forget(void *state, ca_item *item, bool evicted)
{
    ca_histories *histories = state;
    const ca_remembered *note = item->note;
    ca_ghosts_add(&histories->ghosts, item->id, note->history.last,
                  CA_HISTORY_GHOSTS_AN_ITEM * histories->count--);
    ca_ranking_forget(state, item, evicted);
}
