#include "webcal/knapsack.h"

static int64_t common_divisor(const int64_t *sizes, int count)
{
    int64_t divisor = 0;
    for (int i = 0; i < count; i++)
        for (int64_t other = sizes[i]; other;) {
            int64_t rest = divisor % other;
            divisor = other;
            other = rest;
        }
    return CA_MAX(divisor, 1);
}

/* reached_by[sum] is one more than the item with which that sum, short of the need, was first made.
 */
static void search(const int64_t *sizes, int count, int64_t unit, int64_t need, bool *chosen,
                   apr_pool_t *pool)
{
    int *reached_by = apr_pcalloc(pool, sizeof *reached_by * (size_t)need);
    int64_t best = INT64_MAX, best_before = 0;
    int last = 0;
    for (int item = 0; item < count && best > need; item++) {
        int64_t size = sizes[item] / unit;
        for (int64_t sum = need - 1; sum >= 0 && size; sum--) {
            if (sum && !reached_by[sum])
                continue;
            if (sum + size < need && !reached_by[sum + size]) {
                reached_by[sum + size] = item + 1;
            } else if (sum + size >= need && sum + size < best) {
                best = sum + size;
                best_before = sum;
                last = item;
            }
        }
    }
    chosen[last] = true;
    for (int64_t sum = best_before; sum; sum -= sizes[reached_by[sum] - 1] / unit)
        chosen[reached_by[sum] - 1] = true;
}

/* Takes whatever leaves some need, and ends with the size that then overshot least. */
static void be_greedy(const int64_t *sizes, int count, int64_t need, bool *chosen)
{
    int64_t least_excess = INT64_MAX;
    int last = 0;
    for (int item = 0; item < count; item++) {
        if ((chosen[item] = sizes[item] < need)) {
            need -= sizes[item];
        } else if (sizes[item] - need < least_excess) {
            least_excess = sizes[item] - need;
            last = item;
        }
    }
    for (int item = last; item < count; item++)
        chosen[item] = item == last;
}

bool webcal_knapsack_choose(const int64_t *sizes, int count, int64_t need, bool *chosen,
                            apr_pool_t *pool)
{
    int64_t total = 0, unit = common_divisor(sizes, count);
    for (int i = 0; i < count; i++)
        total += sizes[i];
    memset(chosen, total < need, (size_t)count);
    if (need <= 0 || total < need)
        return false;
    int64_t units = (need + unit - 1) / unit;
    bool can_search = units <= WEBCAL_KNAPSACK_WORK / CA_MAX(count, 16);
    if (can_search)
        search(sizes, count, unit, units, chosen, pool);
    else
        be_greedy(sizes, count, need, chosen);
    return can_search;
}
