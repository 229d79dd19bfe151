#include "cachectl/top/look.h"

#include "cachectl/format.h"
#include "core/channel.h"
#include "core/json_text.h"

#define PATIENCE apr_time_from_msec(500)
#define MOST_CULPRITS 3
#define HEADING_LINES 2 /* of a list */

typedef struct {
    const ca_look *before, *now;
    apr_array_header_t *lines;
    apr_pool_t *pool;
} sheet;

static apr_status_t release(void *json)
{
    json_decref(json);
    return APR_SUCCESS;
}

const ca_look *ca_look_take(const ca_root *root, apr_pool_t *pool)
{
    ca_look *look = apr_palloc(pool, sizeof *look);
    ca_message question = {.fields = apr_table_make(pool, 1)}, reply;
    apr_table_setn(question.fields, "question", "most_read");
    json_t *answer = ca_channel_ask(root, "console", &question, &reply, PATIENCE, pool)
                         ? NULL
                         : json_loads(reply.body, 0, NULL);
    apr_pool_cleanup_register(pool, answer, release, apr_pool_cleanup_null);
    *look = (ca_look){root->path, ca_figures_read(root, pool), json_object_get(answer, "pages")};
    return look;
}

/* For each second. A count starts again with a new index. */
static double rate(const sheet *at, int64_t before, int64_t now)
{
    apr_interval_time_t passed = at->now->figures.time - at->before->figures.time;
    return now > before && passed > 0 ? (double)(now - before) * APR_USEC_PER_SEC / (double)passed
                                      : 0;
}

static double counter_rate(const sheet *at, ca_counter counter)
{
    return rate(at, at->before->figures.counters[counter].value,
                at->now->figures.counters[counter].value);
}

static double saving_rate(const sheet *at)
{
    return rate(at, at->before->figures.time_saved, at->now->figures.time_saved) / APR_USEC_PER_SEC;
}

static double cause_rate(const sheet *at, const ca_cause *cause)
{
    CA_EACH (const ca_cause, earlier, at->before->figures.causes)
        if (ca_text_same(earlier->name, cause->name) &&
            ca_text_same(earlier->outcome, cause->outcome))
            return rate(at, earlier->count, cause->count);
    return rate(at, 0, cause->count);
}

static int64_t hits_of(const json_t *page)
{
    return json_integer_value(json_object_get(page, "hits"));
}

/* Negative for a page that was not among the most read before. */
static double page_rate(const sheet *at, const json_t *page)
{
    for (size_t i = 0; i < json_array_size(at->before->pages); i++) {
        const json_t *earlier = json_array_get(at->before->pages, i);
        if (json_equal(json_object_get(earlier, "id"), json_object_get(page, "id")))
            return rate(at, hits_of(earlier), hits_of(page));
    }
    return -1;
}

__attribute__((format(printf, 2, 3))) static void put(const sheet *at, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    ca_text_push(at->lines, ca_json_ascii(apr_pvsprintf(at->pool, format, values), at->pool));
    va_end(values);
}

static const char *ratio_text(double hits, double misses, apr_pool_t *pool)
{
    return hits + misses > 0 ? apr_psprintf(pool, "%.1f%%", 100 * hits / (hits + misses)) : "-";
}

static void put_summary(const sheet *at)
{
    const ca_figures *figures = &at->now->figures;
    const ca_figure *levels = figures->levels, *counters = figures->counters;
    put(at, "CacheAware      %s at %s", at->now->root, ca_format_time(figures->time, at->pool));
    if (levels[CA_LEVEL_DAEMON_UP].value)
        put(at, "Daemon          running; %s, %ld waiting to be regenerated",
            ca_format_count(levels[CA_LEVEL_PAGES].value, "page", at->pool),
            (long)levels[CA_LEVEL_WAITING].value);
    else
        put(at, "Daemon          not running: nothing is regenerated or evicted");
    put(at, "Size            %s; %.1f%% free",
        ca_format_bytes(levels[CA_LEVEL_BYTES].value, at->pool), figures->space.percent);
    put(at, "Hit ratio       %s now, %s in all",
        ratio_text(counter_rate(at, CA_COUNTER_HITS), counter_rate(at, CA_COUNTER_MISSES),
                   at->pool),
        ratio_text((double)counters[CA_COUNTER_HITS].value,
                   (double)counters[CA_COUNTER_MISSES].value, at->pool));
    put(at, "PHP time saved  %.2f s a second now, %.1f s in all", saving_rate(at),
        (double)figures->time_saved / APR_USEC_PER_SEC);
}

static void put_heading(const sheet *at, const char *title)
{
    put(at, "%s", "");
    put(at, "%10s %12s  %s", "A SECOND", "IN ALL", title);
}

static void put_row(const sheet *at, double per_second, int64_t total, const char *text)
{
    put(at, "%10s %12ld  %s", per_second < 0 ? "-" : apr_psprintf(at->pool, "%.1f", per_second),
        (long)total, text);
}

static void put_counters(const sheet *at)
{
    static const ca_counter shown[] = {CA_COUNTER_HITS,     CA_COUNTER_MISSES,
                                       CA_COUNTER_BYPASSES, CA_COUNTER_REGENERATIONS,
                                       CA_COUNTER_FAILURES, CA_COUNTER_INVALIDATIONS,
                                       CA_COUNTER_EVICTIONS};
    put_heading(at, "COUNTER");
    for (size_t i = 0; i < CA_COUNT(shown); i++) {
        const ca_figure *counter = &at->now->figures.counters[shown[i]];
        put_row(at, counter_rate(at, shown[i]), counter->value, counter->name);
    }
}

static void put_causes(const sheet *at, int most)
{
    const apr_array_header_t *causes = at->now->figures.causes;
    for (int i = 0; i < CA_MIN(causes->nelts, most); i++) {
        const ca_cause *cause = &APR_ARRAY_IDX(causes, i, ca_cause);
        const char *text = apr_pstrcat(at->pool, cause->outcome, ": ", cause->text, NULL);
        for (int j = 0; j < CA_MIN(cause->culprits->nelts, MOST_CULPRITS); j++)
            text = apr_pstrcat(at->pool, text, j ? ", " : " ",
                               APR_ARRAY_IDX(cause->culprits, j, ca_culprit).name, NULL);
        if (!i)
            put_heading(at, "REASON");
        put_row(at, cause_rate(at, cause), cause->count, text);
    }
}

static void put_pages(const sheet *at, int most)
{
    for (int i = 0; i < CA_MIN((int)json_array_size(at->now->pages), most); i++) {
        const json_t *page = json_array_get(at->now->pages, (size_t)i);
        if (!i)
            put_heading(at, "HITS ON");
        put_row(at, page_rate(at, page), hits_of(page),
                json_string_value(json_object_get(page, "url")));
    }
}

apr_array_header_t *ca_look_lines(const ca_look *before, const ca_look *now, int height,
                                  apr_pool_t *pool)
{
    sheet at = {before, now, ca_text_list(pool), pool};
    put_summary(&at);
    put_counters(&at);
    put_causes(&at,
               (height - at.lines->nelts) / (json_array_size(now->pages) ? 2 : 1) - HEADING_LINES);
    put_pages(&at, height - at.lines->nelts - HEADING_LINES);
    return at.lines;
}

json_t *ca_look_json(const ca_look *before, const ca_look *now, apr_pool_t *pool)
{
    sheet at = {before, now, NULL, pool};
    json_t *object = json_loads(ca_figures_json(&now->figures, pool), 0, NULL);
    json_t *rates = json_pack("{sf}", "saved_seconds", saving_rate(&at));
    for (ca_counter counter = 0; counter < CA_COUNTER_COUNT; counter++)
        json_object_set_new(rates, now->figures.counters[counter].name,
                            json_real(counter_rate(&at, counter)));
    json_object_set_new(object, "per_second", rates);
    json_object_set(object, "most_read", now->pages ? now->pages : json_null());
    return object;
}
