/* Chooses sizes whose sum reaches a need, and passes it by as little as possible. */
#ifndef CA_WEBCAL_KNAPSACK_H
#define CA_WEBCAL_KNAPSACK_H

#include "core/text.h"

/* The choice is the best there is while count x need is within this, and need within a sixteenth of
 * it, where need is in units of the sizes' greatest common divisor. */
#define WEBCAL_KNAPSACK_WORK (1L << 25)

/* `sizes` are in falling order. Sets `chosen` for those taken: all of them, if they are too few.
 * Returns whether it has searched, rather than been greedy. A greedy choice passes the need by less
 * than the smallest size that it has taken. */
bool webcal_knapsack_choose(const int64_t *sizes, int count, int64_t need, bool *chosen,
                            apr_pool_t *pool);

#endif
