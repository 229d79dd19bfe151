#include "core/outbox.h"

#include <stdio.h>

#include "core/file.h"
#include "core/hash.h"
#include "core/stamp.h"

#define FOLDER "outbox"
#define CURRENT FOLDER "/current"
#define TAKEN FOLDER "/taken"
#define SIZE_LIMIT (32L << 20)
#define LOSS "0 lost"

static apr_status_t lock_outbox(const ca_root *root, ca_lock *lock)
{
    return ca_lock_take(lock, root->path, CA_LOCK_FILES, ca_hash_text("#" FOLDER),
                        CA_LOCK_PATIENCE);
}

void ca_outbox_add_loss(const ca_root *root)
{
    ca_index_set_gauge(root->index, CA_GAUGE_OUTBOX_LOST, 1);
}

/* False if there is no outbox, or it cannot be had. */
static bool begin(const ca_root *root, ca_lock *lock, apr_pool_t *pool)
{
    lock->held = false;
    if (access(ca_root_file(root, FOLDER, pool), F_OK) != 0)
        return false;
    if (ca_index_verify(root->index) != APR_SUCCESS || lock_outbox(root, lock) != APR_SUCCESS)
        ca_outbox_add_loss(root);
    return lock->held;
}

/* The newline in front keeps a line that was cut short from spoiling these. */
static void append(const ca_root *root, const apr_array_header_t *lines, apr_pool_t *pool)
{
    struct stat info;
    const char *time = apr_psprintf(pool, "\n%" APR_TIME_T_FMT " ", ca_stamp_tick(root->index));
    apr_array_header_t *parts = ca_text_list(pool);
    CA_EACH (const char *, line, lines) {
        ca_text_push(parts, time);
        ca_text_push(parts, *line);
    }
    const char *text = apr_array_pstrcat(pool, parts, '\0');
    int file = open(ca_root_file(root, CURRENT, pool),
                    O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, 0600);
    if (file < 0 || fstat(file, &info) != 0 || info.st_size + (off_t)strlen(text) > SIZE_LIMIT ||
        ca_file_put(file, text, strlen(text)) != APR_SUCCESS)
        ca_outbox_add_loss(root);
    if (file >= 0)
        close(file);
}

static void add_line(const ca_root *root, const char *line, apr_pool_t *pool)
{
    ca_lock lock;
    if (begin(root, &lock, pool))
        append(root, ca_text_split(line, "\r\n", pool), pool);
    ca_lock_release(&lock);
}

static const char *strength_of(const ca_scope *scope)
{
    return scope->soft ? "soft" : scope->mild ? "mild" : "hard";
}

void ca_outbox_add_scopes(const ca_root *root, const apr_array_header_t *scopes, ca_lock *lock,
                          apr_pool_t *pool)
{
    if (!begin(root, lock, pool))
        return;
    apr_array_header_t *lines = ca_text_list(pool);
    CA_EACH (const ca_scope, scope, scopes)
        ca_text_push(lines, apr_psprintf(pool, "%s %c %s %s", strength_of(scope), scope->kind,
                                         ca_scope_loose_tag(scope->host, pool), scope->text));
    append(root, lines, pool);
}

void ca_outbox_add_notice(const ca_root *root, const char *notice, apr_pool_t *pool)
{
    add_line(root, apr_pstrcat(pool, "notice ", notice, NULL), pool);
}

void ca_outbox_add_replaced(const ca_root *root, const ca_url *url,
                            const apr_array_header_t *channels, apr_pool_t *pool)
{
    const char *scope = !url ? "p " CA_EVERY_HOST " /"
                             : apr_psprintf(pool, "u %s %s", ca_url_host(url->authority, pool),
                                            ca_scope_loose_url(url->target, pool));
    add_line(root,
             apr_psprintf(pool, "replaced %s %s", scope, apr_array_pstrcat(pool, channels, ',')),
             pool);
}

void ca_outbox_open(const ca_root *root, apr_pool_t *pool)
{
    if (mkdir(ca_root_file(root, FOLDER, pool), 0700) == 0)
        ca_index_set_gauge(root->index, CA_GAUGE_OUTBOX_LOST, 0);
}

void ca_outbox_remove(const ca_root *root, apr_pool_t *pool)
{
    if (access(ca_root_file(root, FOLDER, pool), F_OK) != 0)
        return;
    ca_outbox_forget(root, pool);
    unlink(ca_root_file(root, CURRENT, pool));
    rmdir(ca_root_file(root, FOLDER, pool));
}

static void set_aside(const ca_root *root, const char *taken, apr_pool_t *pool)
{
    ca_lock lock;
    const char *current = ca_root_file(root, CURRENT, pool);
    if (access(taken, F_OK) == 0 || access(current, F_OK) != 0 || lock_outbox(root, &lock))
        return;
    rename(current, taken);
    ca_lock_release(&lock);
}

/* The gauge is 2 while the loss is among the lines in hand. */
apr_array_header_t *ca_outbox_take(const ca_root *root, apr_pool_t *pool)
{
    char *text = NULL;
    size_t size = 0;
    const char *taken = ca_root_file(root, TAKEN, pool);
    set_aside(root, taken, pool);
    apr_status_t status = ca_file_read(taken, SIZE_LIMIT, &text, &size, pool);
    bool unreadable = status ? status != ENOENT : strlen(text) != size;
    apr_array_header_t *lines = ca_text_split(status ? NULL : text, "\n", pool);
    if (unreadable || ca_index_gauge(root->index, CA_GAUGE_OUTBOX_LOST)) {
        ca_index_set_gauge(root->index, CA_GAUGE_OUTBOX_LOST, 2);
        ca_text_push(lines, LOSS);
    }
    return lines;
}

void ca_outbox_forget(const ca_root *root, apr_pool_t *pool)
{
    remove(ca_root_file(root, TAKEN, pool));
    if (ca_index_set_gauge(root->index, CA_GAUGE_OUTBOX_LOST, 0) == 1)
        ca_outbox_add_loss(root);
}

static bool read_scope(const char *text, ca_news *news, apr_pool_t *pool)
{
    apr_array_header_t *list = ca_text_split(text, " ", pool);
    const char **words = (const char **)list->elts;
    if (list->nelts < 3 || list->nelts > (news->kind == CA_NEWS_REPLACED ? 4 : 3) ||
        strlen(words[0]) != 1 || !strchr("upt", *words[0]))
        return false;
    news->scope.kind = (ca_scope_kind)*words[0];
    news->scope.host = words[1];
    news->scope.text = words[2];
    news->channels = ca_text_split(list->nelts > 3 ? words[3] : NULL, ",", pool);
    return true;
}

bool ca_outbox_parse(const char *line, ca_news *news, apr_pool_t *pool)
{
    char *rest = NULL;
    *news = (ca_news){.time = apr_strtoi64(line, &rest, 10)};
    if (!apr_isdigit(*line))
        return false;
    if (strcmp(line, LOSS) == 0) {
        news->kind = CA_NEWS_LOST;
        return true;
    }
    if (ca_text_starts(rest, " notice ")) {
        news->kind = CA_NEWS_NOTICE;
        news->notice = rest + strlen(" notice ");
        return true;
    }
    news->kind = ca_text_starts(rest, " replaced ") ? CA_NEWS_REPLACED : CA_NEWS_SCOPE;
    news->scope.soft = ca_text_starts(rest, " soft ");
    news->scope.mild = ca_text_starts(rest, " mild ");
    return (news->kind == CA_NEWS_REPLACED || news->scope.soft || news->scope.mild ||
            ca_text_starts(rest, " hard ")) &&
           read_scope(strchr(rest + 1, ' '), news, pool);
}
