/* The daemon's settings. It keeps a copy in the index, where the module reads those it needs. */
#ifndef CA_SETTINGS_H
#define CA_SETTINGS_H

#include "core/text.h"

/* name, unit, default, least, most, meaning. The index stores them in this order: add at the end.
 */
#define CA_SETTINGS(X)                                                                             \
    X(quota, BYTES, 0, 0, INT64_MAX, "most bytes of pages; 0 for no quota")                        \
    X(min_free, PERCENT, 10, 1, 90, "evict while free space is below this")                        \
    X(max_age, SECONDS, 36000, 1, 31622400, "no page is served longer after it was made")          \
    X(error_grace, SECONDS, 3600, 0, 31622400, "how long a good copy outlives failures")           \
    X(adaptive_min, SECONDS, 5, 1, 31622400, "shortest interval of method A, and its first")       \
    X(adaptive_max, SECONDS, 3600, 1, 31622400, "longest interval of method A")                    \
    X(concurrency, NUMBER, 2, 1, 256, "regenerations at a time")                                   \
    X(timeout, SECONDS, 60, 1, 3600, "time allowed for one regeneration")                          \
    X(idle_refreshes, NUMBER, 3, 0, 1000000, "timed regenerations with no reader before a rest")   \
    X(idle_time, SECONDS, 3600, 1, 31622400, "a page unread this long is dropped, not rebuilt")    \
    X(hot_hits, NUMBER, 3, 0, 1000000, "hits that make a purged page worth rebuilding unasked")

typedef struct {
#define X(name, ...) int64_t name;
    CA_SETTINGS(X)
#undef X
} ca_settings;

extern const ca_settings ca_settings_default;

/* Sets one setting by name; letter case, "-" and "_" do not matter. Returns NULL or an error. */
const char *ca_settings_set(ca_settings *settings, const char *name, const char *value,
                            apr_pool_t *pool);
/* The same for a line of a config file: "name value" or "name = value". */
const char *ca_settings_parse_line(ca_settings *settings, const char *line, apr_pool_t *pool);
bool ca_settings_have(const char *name);
/* NULL if every value is in its range and they agree with each other, else an error. */
const char *ca_settings_check(const ca_settings *settings);
/* A line for each setting, for --help. */
const char *ca_settings_help(apr_pool_t *pool);

#endif
