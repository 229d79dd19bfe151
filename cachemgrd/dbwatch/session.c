#include "cachemgrd/dbwatch/session.h"

#include "cachemgrd/daemon.h"
#include "cachemgrd/log.h"
#include "core/file.h"
#include "core/hash.h"
#include "core/journal.h"

#define QUERY_SECONDS 300
#define NAP apr_time_from_msec(50)
#define ADVICE_LIMIT 1000

/* A user's name may hold an "@", but a host's cannot. */
const char *ca_session_connect(ca_session *session, apr_pool_t *pool)
{
    ca_link *link = &session->queries;
    const char *error = ca_link_open(link, &session->watchlist->login, QUERY_SECONDS, pool);
    if (error)
        return error;
    const char **row = ca_link_row(link, "SELECT CURRENT_USER()", pool);
    const char *at = row && *row ? strrchr(*row, '@') : NULL;
    if (!at)
        return ca_link_error(link, pool);
    const char *user = apr_pstrmemdup(pool, *row, (size_t)(at - *row));
    const char *account = strpbrk(*row, "'\\") ? apr_pstrcat(pool, ca_login_quote(user, pool), "@",
                                                             ca_login_quote(at + 1, pool), NULL)
                                               : apr_psprintf(pool, "'%s'@'%s'", user, at + 1);
    apr_cpystrn(session->account, account, sizeof session->account);
    return NULL;
}

bool ca_session_pause(const ca_session *session, apr_interval_time_t time)
{
    apr_time_t end = ca_daemon_uptime() + time;
    for (; time > 0 && !session->stopping; time = end - ca_daemon_uptime())
        apr_sleep(CA_MIN(time, NAP));
    return !session->stopping;
}

/* Quotes stay, since the statements in a message are there to be copied. */
static const char *one_line(const char *text, apr_pool_t *pool)
{
    char *line = apr_pstrdup(pool, text);
    for (char *at = line; *at; at++)
        if (apr_iscntrl(*at) && apr_isascii(*at))
            *at = ' ';
    return line;
}

void ca_session_advise(ca_session *session, const char *text, apr_pool_t *scratch)
{
    if (apr_hash_get(session->advice, text, APR_HASH_KEY_STRING) ||
        apr_hash_count(session->advice) >= ADVICE_LIMIT)
        return;
    apr_hash_set(session->advice, apr_pstrdup(session->pool, text), APR_HASH_KEY_STRING, "");
    ca_log("database %s: %s", session->progress.database, one_line(text, scratch));
}

void ca_session_report(ca_session *session, ca_mode mode, const char *problem, apr_pool_t *scratch)
{
    static const char *const leads[] = {[CA_MODE_DISCONNECTED] = "changes go unseen for now: ",
                                        [CA_MODE_BINLOG] = "following the binary log",
                                        [CA_MODE_PROBE] = "probing its tables, since "};
    ca_progress *progress = &session->progress;
    problem = apr_pstrndup(scratch, one_line(problem ? problem : "", scratch),
                           sizeof progress->problem - 1);
    if (mode != progress->mode || strcmp(problem, progress->problem) != 0)
        ca_log("database %s: %s%s", progress->database, leads[mode], problem);
    progress->mode = mode;
    apr_cpystrn(progress->problem, problem, sizeof progress->problem);
    ca_session_save(session, scratch);
}

/* A file that is behind only makes the next start invalidate some tags again. */
void ca_session_save(ca_session *session, apr_pool_t *scratch)
{
    const char *text = ca_progress_format(&session->progress, scratch);
    const char *path = ca_root_file(session->root, CA_PROGRESS_FILE, scratch);
    if (ca_hash_text(text) == session->saved && access(path, F_OK) == 0)
        return;
    apr_status_t status = ca_file_replace(path, text, 0640, scratch);
    session->saved = status == APR_SUCCESS ? ca_hash_text(text) : 0;
    if (status != APR_SUCCESS)
        ca_session_advise(
            session,
            apr_psprintf(scratch, "cannot write %s: %s", path, ca_file_error(status, scratch)),
            scratch);
}

bool ca_session_invalidate(ca_session *session, ca_changes *changes, apr_pool_t *scratch)
{
    if (ca_changes_are_empty(changes))
        return true;
    apr_array_header_t *scopes = ca_changes_scopes(changes, session->watchlist, scratch);
    while (!session->stopping) {
        if (ca_journal_invalidate(session->root, scopes, scratch) == APR_SUCCESS) {
            ca_changes_clear(changes);
            return true;
        }
        ca_session_pause(session, NAP);
    }
    return false;
}
