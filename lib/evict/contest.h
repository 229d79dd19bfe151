/* Runs candidate policies side by side in shadow caches, and says which has been losing the least
 * time to misses. In a large cache the shadows see only a sample of the ids, and have that share of
 * the capacity, so their memory is bounded. */
#ifndef CA_CONTEST_H
#define CA_CONTEST_H

#include "evict/policy.h"

#define CA_CANDIDATES 8
/* The sample is halved whenever a shadow holds more items than this, and doubled when the shadows
 * are full with less than a quarter of it. */
#define CA_CONTEST_ITEMS 8192

typedef struct ca_contest ca_contest;

/* The first leads until another has done better. */
extern const ca_policy *const ca_candidates[CA_CANDIDATES];

ca_contest *ca_contest_make(const ca_setting *setting, apr_pool_t *pool);
/* Both copy what they need of the item, and leave its note alone. */
void ca_contest_read(ca_contest *contest, const ca_item *item, int64_t reads);
void ca_contest_purge(ca_contest *contest, const ca_item *item);
/* A position in ca_candidates. */
int ca_contest_leader(const ca_contest *contest);
/* Of a candidate's shadow, since the contest began. */
double ca_contest_hit_ratio(const ca_contest *contest, int candidate);

#endif
