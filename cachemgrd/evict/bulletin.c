#include "cachemgrd/evict/bulletin.h"

#include <pthread.h>

#include "cachemgrd/channel/server.h"

#define SERVICE "policy"
#define MOST_AT_A_TIME 4

struct ca_bulletin_board {
    pthread_mutex_t mutex;
    ca_bulletin latest;
};

static void add_contest(json_t *report, const ca_bulletin *bulletin)
{
    json_t *list = json_array();
    for (int i = 0; i < CA_CANDIDATES; i++)
        json_array_append_new(list, json_pack("{ss sf}", "policy", ca_candidates[i]->name,
                                              "hit_ratio", bulletin->hit_ratios[i]));
    json_object_update_new(
        report, json_pack("{ss so}", "following", bulletin->leader->name, "candidates", list));
}

json_t *ca_bulletin_json(const ca_bulletin *bulletin)
{
    const ca_learned *learned = &bulletin->learned;
    json_t *report = json_pack("{ss sI}", "policy", bulletin->policy->name, "reads_seen",
                               (json_int_t)bulletin->reads);
    if (bulletin->leader)
        add_contest(report, bulletin);
    if (bulletin->policy->knows_pages)
        json_object_update_new(report,
                               json_pack("{sI sI sI}", "pages_parsed", (json_int_t)learned->parsed,
                                         "pages_to_parse", (json_int_t)learned->waiting,
                                         "visits_seen", (json_int_t)learned->visits));
    return report;
}

static void answer(void *state, const ca_message *request, ca_message *reply, apr_pool_t *pool)
{
    (void)request;
    ca_bulletin_board *board = state;
    pthread_mutex_lock(&board->mutex);
    json_t *report = ca_bulletin_json(&board->latest);
    pthread_mutex_unlock(&board->mutex);
    reply->size = json_dumpb(report, NULL, 0, JSON_COMPACT);
    char *body = apr_palloc(pool, reply->size);
    json_dumpb(report, body, reply->size, JSON_COMPACT);
    reply->body = body;
    json_decref(report);
}

ca_bulletin_board *ca_bulletin_open(const ca_daemon *daemon, apr_pool_t *pool)
{
    ca_bulletin_board *board = apr_palloc(pool, sizeof *board);
    *board = (ca_bulletin_board){PTHREAD_MUTEX_INITIALIZER, {.policy = &ca_policy_lru}};
    ca_service_offer(daemon, (ca_service){SERVICE, answer, board, MOST_AT_A_TIME});
    return board;
}

void ca_bulletin_post(ca_bulletin_board *board, ca_bulletin bulletin)
{
    pthread_mutex_lock(&board->mutex);
    board->latest = bulletin;
    pthread_mutex_unlock(&board->mutex);
}

void ca_bulletin_close(const ca_daemon *daemon)
{
    ca_service_withdraw(daemon, SERVICE);
}
