#include "core/journal.h"

#include <stdio.h>
#include <sys/file.h>

#include "core/file.h"
#include "core/name.h"
#include "core/outbox.h"
#include "core/stamp.h"

#define CURRENT "journal/current"
#define TAKEN "journal/taken"
#define SIZE_LIMIT (8L << 20)
#define ATTEMPTS 4

static void give_up(const ca_root *root)
{
    ca_index_set_gauge(root->index, CA_GAUGE_RESCAN, 1);
}

/* Writers share a lock that the daemon takes alone once it has renamed the file. A writer that
 * gets it later finds the file unlinked, and starts the next one. EAGAIN means that. */
static apr_status_t append_once(const char *path, const char *text)
{
    struct stat info;
    int descriptor =
        open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, 0600);
    if (descriptor < 0)
        return errno;
    apr_status_t status = EAGAIN;
    if (flock(descriptor, LOCK_SH | LOCK_NB) == 0 && fstat(descriptor, &info) == 0 && info.st_nlink)
        status = info.st_size > SIZE_LIMIT ? EFBIG : ca_file_put(descriptor, text, strlen(text));
    flock(descriptor, LOCK_UN);
    close(descriptor);
    return status;
}

/* Each record starts with a newline too, so that one cut short cannot spoil the next. */
static void append(const ca_root *root, const char *records, apr_pool_t *pool)
{
    const char *path = ca_root_file(root, CURRENT, pool);
    apr_status_t status = EAGAIN;
    records = apr_pstrcat(pool, "\n", records, "\n", NULL);
    for (int attempt = 0; attempt < ATTEMPTS && status == EAGAIN; attempt++)
        status = append_once(path, records);
    if (status != APR_SUCCESS)
        give_up(root);
}

void ca_journal_page(const ca_root *root, const char *name, apr_pool_t *pool)
{
    append(root, apr_pstrcat(pool, "page ", name, NULL), pool);
}

void ca_journal_warm(const ca_root *root, const ca_url *url, const char *listener, apr_pool_t *pool)
{
    const char *word = ca_scope_loose_tag(ca_url_format(url, pool), pool); /* escapes spaces */
    append(root, apr_pstrcat(pool, "warm ", listener, " ", word, NULL), pool);
}

apr_status_t ca_journal_invalidate_here(const ca_root *root, const apr_array_header_t *scopes,
                                        apr_pool_t *pool)
{
    apr_status_t status = ca_stamp_scopes(root->index, scopes);
    if (status != APR_SUCCESS)
        return status;
    apr_array_header_t *lines = ca_text_list(pool);
    CA_EACH (const ca_scope, scope, scopes)
        ca_text_push(lines, apr_psprintf(pool, "scope %c %s %s", scope->kind,
                                         ca_scope_loose_tag(scope->host, pool), scope->text));
    append(root, apr_array_pstrcat(pool, lines, '\n'), pool);
    ca_index_count(root->index, CA_COUNTER_INVALIDATIONS);
    return APR_SUCCESS;
}

apr_status_t ca_journal_invalidate(const ca_root *root, const apr_array_header_t *scopes,
                                   apr_pool_t *pool)
{
    ca_lock lock;
    ca_outbox_add_scopes(root, scopes, &lock, pool);
    apr_status_t status = ca_journal_invalidate_here(root, scopes, pool);
    ca_lock_release(&lock);
    return status;
}

apr_status_t ca_journal_purge_here(const ca_root *root, bool with_pushed, apr_pool_t *pool)
{
    apr_array_header_t *scopes = ca_scope_list(pool);
    ca_scope_add_prefix(scopes, CA_EVERY_HOST, "/");
    if (!with_pushed)
        ca_scope_spare_pushed(scopes, 0);
    return ca_journal_invalidate_here(root, scopes, pool);
}

apr_status_t ca_journal_admit_loss(const ca_root *root, apr_pool_t *pool)
{
    apr_status_t status = ca_journal_purge_here(root, false, pool);
    ca_outbox_add_loss(root);
    return status;
}

static bool lock_alone(int descriptor)
{
    for (int waited = 0; waited < 1000; waited++) {
        if (flock(descriptor, LOCK_EX | LOCK_NB) == 0)
            return true;
        apr_sleep(apr_time_from_msec(1));
    }
    return false;
}

apr_array_header_t *ca_journal_take(const ca_root *root, apr_pool_t *pool)
{
    const char *taken = ca_root_file(root, TAKEN, pool);
    char *text = NULL;
    size_t size = 0;
    struct stat info;
    int descriptor = -1;
    if (rename(ca_root_file(root, CURRENT, pool), taken) != 0 ||
        ca_file_open(taken, &descriptor, &info) != APR_SUCCESS)
        return ca_text_list(pool);
    if (!lock_alone(descriptor) || ca_file_drain(descriptor, 2 * SIZE_LIMIT, &text, &size, pool) ||
        strlen(text) != size) {
        give_up(root);
        text = NULL;
    }
    unlink(taken);
    close(descriptor);
    return ca_text_split(text, "\n", pool);
}

bool ca_journal_parse(const char *line, ca_record *record, apr_pool_t *pool)
{
    apr_array_header_t *list = ca_text_split(line, " ", pool);
    const char **words = (const char **)list->elts;
    if (list->nelts == 2 && strcmp(words[0], "page") == 0) {
        *record = (ca_record){.kind = CA_RECORD_PAGE, .name = words[1]};
        return ca_name_is_safe(record->name);
    }
    if (list->nelts == 3 && strcmp(words[0], "warm") == 0) {
        *record = (ca_record){.kind = CA_RECORD_WARM, .listener = words[1]};
        return ca_url_parse(words[2], &record->url, pool);
    }
    if (list->nelts != 4 || strcmp(words[0], "scope") != 0)
        return false;
    ca_scope scope = {.kind = (ca_scope_kind)*words[1], .host = words[2], .text = words[3]};
    *record = (ca_record){.kind = CA_RECORD_SCOPE, .scope = scope};
    return scope.kind == CA_SCOPE_URL || scope.kind == CA_SCOPE_PREFIX ||
           scope.kind == CA_SCOPE_TAG;
}
