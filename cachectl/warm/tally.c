#include "cachectl/warm/tally.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <apr_hash.h>

#include "cachectl/format.h"
#include "cachectl/output.h"

#define WIDEST_BAR 40
#define ROOM_BESIDE_BAR 26
#define MOST_REASONS_SHOWN 10
#define ERASE_LINE "\r\033[K"

static const struct {
    const char *label, *key;
} kinds[] = {{"stored", "stored"},
             {"already cached", "already_cached"},
             {"not cacheable", "not_cacheable"},
             {"failed", "failed"}};

struct ca_tally {
    const ca_call *call;
    apr_pool_t *scratch;
    bool draws_bar;
    int done, total, counts[CA_WARMED_COUNT];
    apr_hash_t *reasons[CA_WARMED_COUNT]; /* each to its reason_count */
    json_t *results;
};

typedef struct {
    const char *reason;
    int count;
} reason_count;

ca_tally *ca_tally_make(const ca_call *call)
{
    ca_tally *tally = apr_pcalloc(call->pool, sizeof *tally);
    tally->call = call;
    apr_pool_create(&tally->scratch, call->pool);
    tally->draws_bar =
        !call->json && isatty(STDOUT_FILENO) && !ca_text_same(getenv("TERM"), "dumb");
    for (int kind = 0; kind < CA_WARMED_COUNT; kind++)
        tally->reasons[kind] = apr_hash_make(call->pool);
    return tally;
}

/* A bar that wrapped could not be erased. */
static int bar_width(void)
{
    struct winsize window;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) != 0 || !window.ws_col)
        return WIDEST_BAR;
    return CA_MAX(1, CA_MIN(window.ws_col - ROOM_BESIDE_BAR, WIDEST_BAR));
}

static void draw_bar(const ca_tally *tally)
{
    if (!tally->draws_bar || !tally->total)
        return;
    char bar[WIDEST_BAR];
    int width = bar_width();
    for (int i = 0; i < width; i++)
        bar[i] = i < width * tally->done / tally->total ? '#' : '-';
    printf(ERASE_LINE "[%.*s] %3d%% %d/%d", width, bar, 100 * tally->done / tally->total,
           tally->done, tally->total);
    (void)fflush(stdout);
}

void ca_tally_expect(ca_tally *tally, int count)
{
    tally->total = count ? tally->done + count : 0;
    draw_bar(tally);
}

static void count_reason(ca_tally *tally, ca_warmed outcome)
{
    apr_hash_t *reasons = tally->reasons[outcome.kind];
    reason_count *entry = apr_hash_get(reasons, outcome.reason, APR_HASH_KEY_STRING);
    if (!entry) {
        entry = apr_pcalloc(tally->call->pool, sizeof *entry);
        entry->reason = apr_pstrdup(tally->call->pool, outcome.reason);
        apr_hash_set(reasons, entry->reason, APR_HASH_KEY_STRING, entry);
    }
    entry->count++;
}

static void print_line(const ca_tally *tally, const char *subject, ca_warmed outcome)
{
    if (tally->draws_bar)
        (void)fputs(ERASE_LINE, stdout);
    ca_output_field(tally->scratch, kinds[outcome.kind].label, "%s%s%s", subject,
                    outcome.reason ? ": " : "", outcome.reason ? outcome.reason : "");
    (void)fflush(stdout);
}

static void record(ca_tally *tally, const char *subject, ca_warmed outcome)
{
    if (!tally->results)
        tally->results = json_array();
    json_array_append_new(tally->results,
                          json_pack("{so ss so}", "url", ca_json_text(subject, tally->scratch),
                                    "outcome", kinds[outcome.kind].key, "reason",
                                    ca_json_text(outcome.reason, tally->scratch)));
}

void ca_tally_add(ca_tally *tally, const char *subject, ca_warmed outcome)
{
    tally->done++;
    tally->counts[outcome.kind]++;
    if (outcome.reason)
        count_reason(tally, outcome);
    if (tally->call->json)
        record(tally, subject, outcome);
    else if (!tally->draws_bar || outcome.reason)
        print_line(tally, subject, outcome);
    draw_bar(tally);
    apr_pool_clear(tally->scratch);
}

static int commonest_first(const void *one, const void *other)
{
    const reason_count *first = one, *second = other;
    return first->count != second->count ? second->count - first->count
                                         : strcmp(first->reason, second->reason);
}

static void print_reasons(const ca_tally *tally, ca_warmed_kind kind)
{
    apr_pool_t *pool = tally->scratch;
    apr_array_header_t *sorted = apr_array_make(pool, 4, sizeof(reason_count));
    for (apr_hash_index_t *at = apr_hash_first(pool, tally->reasons[kind]); at;
         at = apr_hash_next(at))
        APR_ARRAY_PUSH(sorted, reason_count) = *(reason_count *)apr_hash_this_val(at);
    qsort(sorted->elts, (size_t)sorted->nelts, sizeof(reason_count), commonest_first);
    sorted->nelts = CA_MIN(sorted->nelts, MOST_REASONS_SHOWN);
    CA_EACH (const reason_count, entry, sorted)
        printf("  %d %s: %s\n", entry->count, kinds[kind].label,
               ca_format_text(entry->reason, pool));
}

static void print_summary(const ca_tally *tally)
{
    printf("%s%s", tally->draws_bar ? ERASE_LINE : "",
           ca_format_count(tally->done, "URL", tally->scratch));
    for (int kind = 0; kind < CA_WARMED_COUNT; kind++)
        printf("%s %d %s", kind ? "," : ":", tally->counts[kind], kinds[kind].label);
    putchar('\n');
    print_reasons(tally, CA_WARMED_UNCACHEABLE);
    print_reasons(tally, CA_WARMED_FAILED);
}

static void print_json(const ca_tally *tally)
{
    json_t *object = json_pack("{si}", "total", tally->done);
    for (int kind = 0; kind < CA_WARMED_COUNT; kind++)
        json_object_set_new(object, kinds[kind].key, json_integer(tally->counts[kind]));
    json_object_set_new(object, "results", tally->results ? tally->results : json_array());
    ca_output_json(object);
}

ca_exit ca_tally_finish(ca_tally *tally)
{
    (tally->call->json ? print_json : print_summary)(tally);
    return tally->counts[CA_WARMED_FAILED] ? CA_EXIT_FAILED : CA_EXIT_DONE;
}
