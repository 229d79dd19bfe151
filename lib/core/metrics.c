#include "core/metrics.h"

#include "core/json_text.h"
#include "core/version.h"

#define PREFIX "cacheaware_"

static void declare(apr_array_header_t *lines, const char *name, const char *meaning)
{
    const char *type = ca_text_ends(name, "_total") ? "counter" : "gauge";
    ca_text_push(lines, apr_psprintf(lines->pool, "# HELP " PREFIX "%s %s\n", name, meaning));
    ca_text_push(lines, apr_psprintf(lines->pool, "# TYPE " PREFIX "%s %s\n", name, type));
}

static void sample(apr_array_header_t *lines, const char *name, const char *labels,
                   const char *value)
{
    ca_text_push(lines, apr_psprintf(lines->pool, PREFIX "%s%s %s\n", name, labels, value));
}

static void add(apr_array_header_t *lines, const char *name, const char *meaning, const char *value)
{
    declare(lines, name, meaning);
    sample(lines, name, "", value);
}

static void add_figures(apr_array_header_t *lines, const ca_figure *figures, size_t count,
                        const char *ending)
{
    for (const ca_figure *each = figures; each < figures + count; each++)
        if (each->known)
            add(lines, apr_pstrcat(lines->pool, each->name, ending, NULL), each->meaning,
                ca_json_number(each->value, lines->pool));
}

static void add_causes(apr_array_header_t *lines, const apr_array_header_t *causes)
{
    apr_pool_t *pool = lines->pool;
    declare(lines, "reasons_total", "misses and bypasses, by reason");
    CA_EACH (const ca_cause, cause, causes)
        sample(lines, "reasons_total",
               apr_psprintf(pool, "{outcome=\"%s\",reason=\"%s\"}", cause->outcome, cause->name),
               ca_json_number(cause->count, pool));
}

const char *ca_metrics_format(const ca_figures *figures, apr_pool_t *pool)
{
    apr_array_header_t *lines = ca_text_list(pool);
    add_figures(lines, figures->counters, CA_COUNTER_COUNT, "_total");
    add(lines, "saved_seconds_total", "application time that hits have spared",
        ca_json_seconds(figures->time_saved, pool));
    add_causes(lines, figures->causes);
    add_figures(lines, figures->levels, CA_LEVEL_COUNT, "");
    add(lines, "free_ratio", "free space: the least share of bytes, inodes and quota",
        apr_psprintf(pool, "%.4f", figures->space.percent / 100));
    declare(lines, "build_info", "the version, as a label");
    sample(lines, "build_info", "{version=\"" CA_VERSION "\"}", "1");
    return apr_array_pstrcat(pool, lines, '\0');
}
