#include "core/figures.h"

#include "core/json_text.h"
#include "core/stamp.h"

static const ca_figure counters[] = {
#define X(constant, name, meaning) {name, meaning, 0, true},
    CA_COUNTERS(X)
#undef X
};

static void read_levels(ca_figures *figures, const ca_index *index)
{
    bool runs = ca_index_daemon_runs(index, figures->time);
    const int64_t values[CA_LEVEL_COUNT] = {
        [CA_LEVEL_DAEMON_UP] = runs,
        [CA_LEVEL_PAGES] = ca_index_gauge(index, CA_GAUGE_PAGES),
        [CA_LEVEL_WAITING] = ca_index_gauge(index, CA_GAUGE_WAITING),
        [CA_LEVEL_UNWATCHED] = ca_index_gauge(index, CA_GAUGE_UNWATCHED),
        [CA_LEVEL_BYTES] = ca_index_gauge(index, CA_GAUGE_BYTES),
        [CA_LEVEL_QUOTA] = figures->settings.quota};
#define X(constant, name, of_daemon, meaning)                                                      \
    figures->levels[CA_LEVEL_##constant] =                                                         \
        (ca_figure){name, meaning, CA_MAX(0, values[CA_LEVEL_##constant]), runs || !(of_daemon)};
    CA_LEVELS(X)
#undef X
}

ca_figures ca_figures_read(const ca_root *root, apr_pool_t *pool)
{
    const ca_index *index = root->index;
    ca_figures figures = {.time = apr_time_now(),
                          .since = ca_stamp_floor(index),
                          .time_saved = CA_MAX(0, ca_tally_saved(index)),
                          .causes = ca_tally_causes(index, pool)};
    for (ca_counter counter = 0; counter < CA_COUNTER_COUNT; counter++) {
        figures.counters[counter] = counters[counter];
        figures.counters[counter].value = CA_MAX(0, ca_index_counter(index, counter));
    }
    ca_index_settings(index, &figures.settings);
    figures.space = ca_space_free(root, &figures.settings);
    read_levels(&figures, index);
    return figures;
}

static void add_figures(apr_array_header_t *members, const ca_figure *figures, size_t count)
{
    for (const ca_figure *each = figures; each < figures + count; each++)
        ca_json_add(members, each->name,
                    each->known ? ca_json_number(each->value, members->pool) : "null");
}

static const char *culprits_json(const ca_cause *cause, apr_pool_t *pool)
{
    apr_array_header_t *items = ca_text_list(pool);
    CA_EACH (const ca_culprit, culprit, cause->culprits) {
        apr_array_header_t *members = ca_text_list(pool);
        ca_json_add(members, "name", ca_json_quote(culprit->name, pool));
        ca_json_add(members, "count", ca_json_number(culprit->count, pool));
        ca_text_push(items, ca_json_object(members));
    }
    return ca_json_array(items);
}

static const char *causes_json(const ca_figures *figures, apr_pool_t *pool)
{
    apr_array_header_t *items = ca_text_list(pool);
    CA_EACH (const ca_cause, cause, figures->causes) {
        apr_array_header_t *members = ca_text_list(pool);
        ca_json_add(members, "outcome", ca_json_quote(cause->outcome, pool));
        ca_json_add(members, "reason", ca_json_quote(cause->name, pool));
        ca_json_add(members, "text", ca_json_quote(cause->text, pool));
        ca_json_add(members, "count", ca_json_number(cause->count, pool));
        ca_json_add(members, "culprits", culprits_json(cause, pool));
        ca_text_push(items, ca_json_object(members));
    }
    return ca_json_array(items);
}

const char *ca_figures_json(const ca_figures *figures, apr_pool_t *pool)
{
    apr_array_header_t *members = ca_text_list(pool), *counts = ca_text_list(pool);
    add_figures(counts, figures->counters, CA_COUNTER_COUNT);
    ca_json_add(members, "time", ca_json_seconds(figures->time, pool));
    ca_json_add(members, "since", ca_json_seconds(figures->since, pool));
    add_figures(members, figures->levels, CA_LEVEL_COUNT);
    ca_json_add(members, "free_ratio", apr_psprintf(pool, "%.4f", figures->space.percent / 100));
    ca_json_add(members, "saved_seconds", ca_json_seconds(figures->time_saved, pool));
    ca_json_add(members, "counters", ca_json_object(counts));
    ca_json_add(members, "reasons", causes_json(figures, pool));
    return ca_json_object(members);
}
