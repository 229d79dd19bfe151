#include "cachemgrd/evict/choice.h"

#include "cachemgrd/catalog/roster.h"
#include "cachemgrd/duties.h"
#include "cachemgrd/evict/bulletin.h"
#include "cachemgrd/log.h"

typedef struct {
    const ca_policy *policy;
} choice_config;

typedef struct {
    ca_daemon *daemon;
    apr_pool_t *learning_pool;
    ca_learning *learning; /* NULL unless the policy knows pages */
    const ca_policy *policy;
    ca_bulletin_board *board;
} choice;

static const char *read_policy(void *config, const ca_config_line *line)
{
    choice_config *chosen = config;
    if ((chosen->policy = ca_policy_find(line->words[0])))
        return NULL;
    return apr_psprintf(line->pool, "there is no policy \"%s\"; the policies are %s",
                        ca_text_printable(line->words[0], line->pool), ca_policy_names(line->pool));
}

static void *make_config(apr_pool_t *pool)
{
    return apr_pmemdup(pool, &(choice_config){&ca_policy_lru}, sizeof(choice_config));
}

static const char *describe(const void *config, apr_pool_t *pool)
{
    const choice_config *chosen = config;
    return apr_pstrcat(pool, "policy ", chosen->policy->name, "\n", NULL);
}

static void *start(ca_daemon *daemon, apr_pool_t *pool)
{
    choice *self = apr_pcalloc(pool, sizeof *self);
    self->daemon = daemon;
    self->policy = &ca_policy_lru;
    self->board = ca_bulletin_open(daemon, pool);
    apr_pool_create(&self->learning_pool, pool);
    return self;
}

static void stop_learning(choice *self)
{
    self->learning = NULL;
    apr_pool_clear(self->learning_pool);
}

static void configure(void *state, const void *config, apr_pool_t *scratch)
{
    choice *self = state;
    const ca_policy *policy = ((const choice_config *)config)->policy;
    if (policy == self->policy)
        return;
    if (!policy->knows_pages)
        stop_learning(self);
    else if (!self->learning)
        self->learning = ca_learning_make(self->daemon, self->learning_pool);
    ca_roster_adopt(self->daemon->roster, policy,
                    self->learning ? ca_learning_knowledge(self->learning) : NULL, scratch);
    self->policy = policy;
    ca_log("the eviction policy is %s", policy->name);
}

static ca_bulletin take_stock(const choice *self)
{
    const ca_roster *roster = self->daemon->roster;
    ca_bulletin bulletin = {.policy = self->policy, .reads = ca_roster_reads(roster)};
    if (self->learning)
        bulletin.learned = ca_learning_progress(self->learning);
    if (self->policy == &ca_policy_auto)
        bulletin.leader = ca_auto_leader(ca_roster_order(roster));
    for (int i = 0; bulletin.leader && i < CA_CANDIDATES; i++)
        bulletin.hit_ratios[i] = ca_contest_hit_ratio(ca_auto_contest(ca_roster_order(roster)), i);
    return bulletin;
}

static bool pass(void *state, apr_pool_t *scratch)
{
    choice *self = state;
    if (self->learning)
        ca_learning_pass(self->learning, scratch);
    ca_bulletin_post(self->board, take_stock(self));
    return false;
}

static void stop(void *state)
{
    choice *self = state;
    ca_bulletin_close(self->daemon);
    stop_learning(self);
}

static void see(void *state, const char *name, const ca_page *page, apr_pool_t *scratch)
{
    (void)name;
    (void)scratch;
    choice *self = state;
    if (self->learning && page)
        ca_learning_see(self->learning, page);
}

json_t *ca_evict_report(ca_daemon *daemon, apr_pool_t *pool)
{
    (void)pool;
    ca_bulletin bulletin = take_stock(ca_duties_state(daemon, &ca_choice_duty));
    return ca_bulletin_json(&bulletin);
}

static const ca_config_setting settings[] = {{"policy", 1, 1, read_policy, "NAME",
                                              "what is evicted first: lru (the default), auto, "
                                              "gdsf and others; cachectl simulate compares them"},
                                             {0}};

const ca_duty ca_choice_duty = {.settings = settings,
                                .make_config = make_config,
                                .describe = describe,
                                .start = start,
                                .configure = configure,
                                .pass = pass,
                                .stop = stop,
                                .see = see};
