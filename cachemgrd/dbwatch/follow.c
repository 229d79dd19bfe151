#include "cachemgrd/dbwatch/follow.h"

#include "cachemgrd/daemon.h"
#include "cachemgrd/dbwatch/inventory.h"
#include "cachemgrd/dbwatch/server.h"
#include "cachemgrd/dbwatch/stream.h"
#include "cachemgrd/log.h"
#include "dbwatch/reader.h"

#define BATCH_SPACING apr_time_from_msec(20)
#define LONGEST_BATCH apr_time_from_msec(100)
#define SAVE_SPACING apr_time_from_msec(200)
#define ECHO_DELAY apr_time_from_sec(1)
#define STALL_PATIENCE apr_time_from_sec(2)
#define KEEP_ALIVE apr_time_from_sec(30)
#define FIRST_WAIT 200 /* microseconds */

typedef struct {
    ca_session *session;
    apr_pool_t *scratch;
    ca_reading reading;
    ca_reader *reader;
    ca_position start; /* the log's end when we connected */
    ca_horizon horizon;
    bool log_reset;       /* the horizon will never reach what we have read */
    bool schema_in_doubt; /* it may have been read before a definition was visible */
    apr_time_t asked, published, saved;
    apr_time_t batch_due; /* 0 if no batch is being gathered */
    ca_changes *echo;     /* to be invalidated again, since it may not have been visible */
    apr_time_t echo_due, last_doubt;
} follower;

static bool ask_horizon(follower *self)
{
    self->asked = ca_daemon_uptime();
    return ca_server_horizon(self->session, &self->horizon, self->scratch);
}

static int ahead_of_horizon(const follower *self)
{
    return ca_position_compare(&self->reading.position, &self->horizon.position);
}

static bool invalidate_and_keep(follower *self, const ca_changes *changes)
{
    ca_changes *copy = ca_changes_make(self->scratch);
    ca_changes_merge(copy, changes);
    return ca_session_invalidate(self->session, copy, self->scratch);
}

static bool commits_finish(const ca_horizon *before, const ca_horizon *now)
{
    return now->unfinished < before->unfinished ||
           (now->unfinished == before->unfinished &&
            ca_position_compare(&now->position, &before->position) > 0);
}

/* A busy MySQL always has unfinished commits. While they are seen to finish, we go on without its
 * word, and the echo makes up for that. What holds up a still one may be a long transaction that is
 * none of ours, as on a replica, so our changes do not wait for its end alone. */
static bool await_visibility(follower *self)
{
    apr_time_t patience_ends = ca_daemon_uptime() + STALL_PATIENCE;
    ca_horizon before = self->horizon;
    for (apr_interval_time_t wait = FIRST_WAIT; ask_horizon(self); wait *= 2) {
        wait = CA_MIN(wait, BATCH_SPACING);
        if (ahead_of_horizon(self) <= 0 &&
            (!self->horizon.unfinished ||
             (wait == BATCH_SPACING && commits_finish(&before, &self->horizon))))
            return true;
        before = self->horizon;
        if (self->horizon.unfinished && self->asked >= patience_ends) {
            patience_ends = INT64_MAX;
            invalidate_and_keep(self, self->reading.committed);
        }
        apr_pool_clear(self->scratch);
        self->log_reset =
            wait == BATCH_SPACING &&
            ca_server_log_lacks(self->session, &self->reading.position, self->scratch);
        if (self->log_reset || !ca_session_pause(self->session, wait))
            break;
    }
    return false;
}

/* The server's word on triggers goes back only to its own start, and so to ours for certain. */
static bool triggers_may_hide(const follower *self)
{
    return self->reading.has_statements && !self->session->schema->shows_triggers &&
           (!self->horizon.without_triggers ||
            ca_position_compare(&self->session->progress.position, &self->start) < 0);
}

static void allow_for_triggers(follower *self)
{
    ca_session *session = self->session;
    if (!triggers_may_hide(self))
        return;
    ca_changes_add_everything(self->reading.committed, session->schema);
    const char *database = ca_login_quote(session->watchlist->login.database, self->scratch);
    ca_session_advise(session,
                      apr_psprintf(self->scratch,
                                   "a statement in the log may have run triggers that we may not "
                                   "see, so every table counts as changed; log rows, or run: "
                                   "GRANT TRIGGER ON %s.* TO %s;",
                                   database, session->account),
                      self->scratch);
}

static void plan_echo(follower *self)
{
    if (self->horizon.visible && !self->reading.commits_late)
        return;
    self->last_doubt = ca_daemon_uptime();
    self->echo_due = self->echo_due ? self->echo_due : self->last_doubt + ECHO_DELAY;
    ca_changes_merge(self->echo, self->reading.committed);
}

/* What joined the echo at the last moment stays for another round. */
static bool sound_echo(follower *self)
{
    if (!self->horizon.visible && !await_visibility(self))
        return false;
    if (self->schema_in_doubt && !ca_inventory_take(self->session, self->scratch))
        return false;
    self->echo_due =
        self->last_doubt + ECHO_DELAY / 2 > self->echo_due ? ca_daemon_uptime() + ECHO_DELAY : 0;
    if (self->echo_due)
        return invalidate_and_keep(self, self->echo);
    self->schema_in_doubt = false;
    return ca_session_invalidate(self->session, self->echo, self->scratch);
}

static void save(follower *self)
{
    self->session->progress.position = self->reading.position;
    self->saved = ca_daemon_uptime();
    ca_session_save(self->session, self->scratch);
}

static bool publish(follower *self)
{
    bool outdated = ahead_of_horizon(self) > 0 || self->reading.has_statements;
    if (outdated && !await_visibility(self))
        return false;
    allow_for_triggers(self);
    plan_echo(self);
    if (!ca_session_invalidate(self->session, self->reading.committed, self->scratch))
        return false;
    self->reading.has_statements = self->reading.commits_late = false;
    self->batch_due = 0;
    self->published = ca_daemon_uptime();
    save(self);
    return true;
}

/* A lone commit goes out at once. In a run of them, a batch takes all that the server has by the
 * time that it may go. */
static bool begin_batch(follower *self)
{
    if (ahead_of_horizon(self) >= 0 &&
        !(ca_session_pause(self->session, self->published + BATCH_SPACING - ca_daemon_uptime()) &&
          await_visibility(self)))
        return false;
    self->batch_due = ca_daemon_uptime() + LONGEST_BATCH;
    return true;
}

/* A table that we see for the first time may have changed while we could not. MySQL describes a
 * table in the old way until its new definition is visible. */
static bool renew_schema(follower *self)
{
    if (!await_visibility(self))
        return false;
    self->schema_in_doubt = !self->horizon.visible;
    self->reading.commits_late |= self->schema_in_doubt;
    apr_hash_t *known = apr_hash_make(self->scratch);
    CA_EACH (const ca_table *, table, self->session->schema->tables)
        if ((*table)->sql_name)
            apr_hash_set(known, apr_pstrdup(self->scratch, (*table)->name), APR_HASH_KEY_STRING,
                         "");
    if (!ca_inventory_take(self->session, self->scratch))
        return false;
    CA_EACH (const ca_table *, table, self->session->schema->tables)
        if ((*table)->sql_name && !apr_hash_get(known, (*table)->name, APR_HASH_KEY_STRING))
            ca_changes_add_whole(self->reading.committed, *table);
    self->reading.schema_outdated = false;
    return true;
}

/* False if the server does not answer or has reset its log, or the thread must end. */
static bool act(follower *self, bool idle)
{
    ca_reading *reading = &self->reading;
    if (reading->remark)
        ca_session_advise(self->session, reading->remark, self->scratch);
    reading->remark = NULL;
    if (reading->schema_outdated && !renew_schema(self))
        return false;
    bool pending = !ca_changes_are_empty(reading->committed) || reading->has_statements;
    if (pending && !self->batch_due && !begin_batch(self))
        return false;
    apr_time_t now = ca_daemon_uptime();
    if (pending && (idle || ahead_of_horizon(self) >= 0 || now >= self->batch_due) &&
        !publish(self))
        return false;
    if (!pending && (idle || now >= self->saved + SAVE_SPACING))
        save(self);
    if (self->echo_due && now >= self->echo_due && !sound_echo(self))
        return false;
    return now < self->asked + KEEP_ALIVE || ask_horizon(self);
}

static ca_follow_end give_up_position(follower *self, const char *why)
{
    ca_progress *progress = &self->session->progress;
    ca_log("database %s: cannot go on from %s at %" APR_UINT64_T_FMT " (%s); every table counts "
           "as changed",
           progress->database, ca_text_printable(self->reading.position.file, self->scratch),
           self->reading.position.offset, why);
    progress->position = (ca_position){0};
    return (ca_follow_end){false, NULL};
}

static ca_follow_end explain(follower *self, ca_stream_news news, apr_pool_t *pool)
{
    const ca_link *link = &self->session->log;
    if (news == CA_STREAM_REFUSED)
        return (ca_follow_end){true, ca_server_refusal(self->session, pool)};
    if (news == CA_STREAM_GAP)
        return give_up_position(self, ca_text_printable(ca_link_error(link, pool), pool));
    return (ca_follow_end){false, mysql_errno(link->connection) ? ca_link_error(link, pool)
                                                                : "the server has ended its log"};
}

/* A connection keeps the rights that it began with. */
static const char *renew_rights(follower *self, apr_pool_t *pool)
{
    ca_session *session = self->session;
    self->reading.rights_changed = false;
    ca_link_close(&session->queries);
    return apr_pstrdup(pool, ca_session_connect(session, self->scratch));
}

static ca_follow_end read_on(follower *self, apr_pool_t *pool)
{
    ca_session *session = self->session;
    for (bool first = true;; first = false) {
        ca_bytes event;
        apr_pool_clear(self->scratch);
        ca_stream_news news = ca_stream_next(session, &event);
        if (news != CA_STREAM_EVENT)
            return explain(self, news, pool);
        ca_read read =
            ca_reader_take(self->reader, event.data, event.size, session->schema, self->scratch);
        if (read == CA_READ_DAMAGED || read == CA_READ_OTHER_LOG)
            return give_up_position(self, read == CA_READ_DAMAGED ? "an event is damaged"
                                                                  : "it is another log now");
        const char *problem = self->reading.rights_changed ? renew_rights(self, pool) : NULL;
        if (problem)
            return (ca_follow_end){false, problem};
        if (session->stopping || !act(self, read == CA_READ_IDLE))
            return self->log_reset ? give_up_position(self, "the log has been reset")
                                   : (ca_follow_end){false, ca_link_error(&session->queries, pool)};
        if (first)
            ca_session_report(session, CA_MODE_BINLOG, NULL, self->scratch);
    }
}

/* The schema is read after the position is chosen, so that no definition falls between them. */
static const char *begin(follower *self, apr_pool_t *pool)
{
    ca_session *session = self->session;
    if (!ask_horizon(self) || !ca_inventory_take(session, self->scratch))
        return ca_link_error(&session->queries, pool);
    self->start = self->horizon.position;
    self->reading.schema_outdated = !self->horizon.visible;
    self->reading.position = session->progress.position;
    if (!*self->reading.position.file) {
        self->reading.position = self->start;
        ca_changes_add_everything(self->reading.committed, session->schema);
    }
    self->reader = ca_reader_make(&self->reading, session->watchlist->login.database, pool);
    return ca_stream_open(session, self->reading.position.file,
                          ca_reader_offset(&self->reading.position), pool);
}

ca_follow_end ca_follow_run(ca_session *session, apr_pool_t *pool)
{
    follower self = {.session = session,
                     .reading = {.committed = ca_changes_make(pool)},
                     .echo = ca_changes_make(pool)};
    apr_pool_create(&self.scratch, pool);
    ca_follow_end end = {false, begin(&self, pool)};
    if (!end.problem)
        end = read_on(&self, pool);
    ca_session_invalidate(session, self.echo, pool);
    ca_link_close(&session->log);
    return end;
}
