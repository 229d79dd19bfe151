/* Every figure that a root gives without its daemon and without reading its pages, at one moment.
 */
#ifndef CA_FIGURES_H
#define CA_FIGURES_H

#include "core/space.h"
#include "core/tally.h"

/* constant, name, whether it is known only while the daemon runs, meaning. */
#define CA_LEVELS(X)                                                                               \
    X(DAEMON_UP, "daemon_up", false, "1 while cachemgrd runs")                                     \
    X(PAGES, "pages", true, "pages that the daemon knows")                                         \
    X(WAITING, "waiting_pages", true, "pages that wait for their turn to be regenerated")          \
    X(UNWATCHED, "database_unwatched", true, "1 while the database's changes go unnoticed")        \
    X(BYTES, "stored_bytes", false, "room that the pages take on disk")                            \
    X(QUOTA, "quota_bytes", false, "the setting quota; 0 for none")

typedef enum {
#define X(constant, ...) CA_LEVEL_##constant,
    CA_LEVELS(X)
#undef X
    CA_LEVEL_COUNT
} ca_level;

typedef struct {
    const char *name, *meaning;
    int64_t value;
    bool known;
} ca_figure;

typedef struct {
    apr_time_t time;
    apr_time_t since; /* when the index was made, and so counting began */
    ca_figure counters[CA_COUNTER_COUNT];
    ca_figure levels[CA_LEVEL_COUNT];
    int64_t time_saved;         /* microseconds */
    apr_array_header_t *causes; /* of ca_cause */
    ca_space space;
    ca_settings settings;
} ca_figures;

/* The root's index must have been checked. */
ca_figures ca_figures_read(const ca_root *root, apr_pool_t *pool);
/* One JSON object on one line. docs/monitoring.md describes it. */
const char *ca_figures_json(const ca_figures *figures, apr_pool_t *pool);

#endif
