/* cachectl notify */
#include "cachectl/cache.h"
#include "cachectl/format.h"
#include "cachectl/input.h"
#include "cachectl/output.h"
#include "core/file.h"
#include "core/journal.h"
#include "core/notice.h"
#include "core/spool.h"

/* Keeps each spool file small, however long its notices are. */
#define NOTICES_PER_FILE 100

typedef struct {
    apr_array_header_t *scopes; /* of the D notices */
    int drops;
    apr_array_header_t *others; /* a line each */
} batch;

static const char *add_notice(batch *notices, const char *text, apr_pool_t *pool)
{
    ca_notice notice;
    const char *error = ca_notice_parse(text, strlen(text), &notice, pool);
    if (!error && strpbrk(text, "\r\n"))
        error = "it holds a line break; give each notice as an argument of its own";
    if (error)
        return apr_psprintf(pool, "bad notice \"%s\": %s", ca_text_printable(text, pool), error);
    if (notice.method.kind == CA_METHOD_NONE) {
        apr_array_cat(notices->scopes, notice.scopes);
        notices->drops++;
    } else {
        ca_text_push(notices->others, apr_pstrcat(pool, text, "\n", NULL));
    }
    return NULL;
}

static const char *add_standard_input(batch *notices, apr_pool_t *pool)
{
    ca_input input;
    apr_array_header_t *lines = NULL;
    if (isatty(STDIN_FILENO))
        ca_output_note(pool, "type a notice a line, and then Ctrl-D");
    const char *error = ca_input_read("-", &input, pool);
    if (error || (error = ca_input_lines(input, &lines, pool)))
        return apr_psprintf(pool, "cannot read standard input: %s", error);
    for (int i = 0; i < lines->nelts; i++) {
        const char *line = APR_ARRAY_IDX(lines, i, const char *);
        if (*line && *line != '#' && (error = add_notice(notices, line, pool)))
            return apr_psprintf(pool, "line %d: %s", i + 1, error);
    }
    return NULL;
}

static const char *read_batch(batch *notices, const ca_call *call)
{
    const char *error = call->arguments->nelts ? NULL : add_standard_input(notices, call->pool);
    CA_EACH (const char *, word, call->arguments)
        if (!error)
            error = strcmp(*word, "-") == 0 ? add_standard_input(notices, call->pool)
                                            : add_notice(notices, *word, call->pool);
    return error;
}

static const char *apply_drops(const batch *notices, const ca_root *root, apr_pool_t *pool)
{
    apr_status_t status = ca_journal_invalidate(root, notices->scopes, pool);
    if (status != APR_SUCCESS)
        return apr_psprintf(pool, "cannot write the index in %s: %s", root->path,
                            ca_file_error(status, pool));
    for (int i = 0; i < notices->drops; i++)
        ca_index_count(root->index, CA_COUNTER_NOTICES);
    return NULL;
}

static const char *spool_others(const batch *notices, const char *root, apr_pool_t *pool)
{
    const char *const *lines = (const char *const *)notices->others->elts;
    for (int sent = 0, total = notices->others->nelts; sent < total; sent += NOTICES_PER_FILE) {
        apr_array_header_t *part = ca_text_list(pool);
        for (int i = sent; i < CA_MIN(sent + NOTICES_PER_FILE, total); i++)
            ca_text_push(part, lines[i]);
        apr_status_t status = ca_spool_send(root, apr_array_pstrcat(pool, part, '\0'), pool);
        if (status != APR_SUCCESS)
            return apr_psprintf(pool, "cannot write to %s/spool: %s; %s not sent", root,
                                ca_file_error(status, pool),
                                ca_format_count(total - sent, "notice", pool));
    }
    return NULL;
}

/* `cache` is NULL if the index is closed to this user. */
static void report(const batch *notices, const ca_cache *cache, const ca_call *call)
{
    int sent = notices->others->nelts;
    if (call->json)
        ca_output_json(json_pack("{si si so}", "applied", notices->drops, "sent", sent,
                                 "daemon_running",
                                 cache ? json_boolean(cache->daemon_runs) : json_null()));
    if (!call->json && notices->drops)
        printf("%s applied\n", ca_format_count(notices->drops, "notice", call->pool));
    if (!call->json && (sent || !notices->drops))
        printf("%s sent\n", ca_format_count(sent, "notice", call->pool));
    if (cache && !cache->daemon_runs)
        ca_output_note(call->pool, "cachemgrd is not running; %s",
                       sent ? "what was sent waits in the spool until it starts"
                            : "dropped pages are not served, but their files stay until it starts");
}

/* A member of the root's group may write to the spool but not to the index, which only D needs. */
ca_exit ca_notify_run(const ca_call *call)
{
    batch notices = {ca_scope_list(call->pool), 0, ca_text_list(call->pool)};
    ca_cache cache;
    const char *error = read_batch(&notices, call);
    if (error)
        return ca_output_error(call, CA_EXIT_USAGE, "%s; nothing was sent", error);
    if ((error = ca_cache_enter(call)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    const char *index_error = ca_cache_attach(&cache, call);
    if (notices.drops)
        error = index_error ? index_error : apply_drops(&notices, &cache.root, call->pool);
    if (error || (error = spool_others(&notices, ca_cache_path(call), call->pool)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    report(&notices, index_error ? NULL : &cache, call);
    return CA_EXIT_DONE;
}
