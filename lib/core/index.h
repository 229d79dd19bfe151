/* The memory-mapped file that module, daemon and tools share. Nothing here takes a lock, except to
 * create the file. stamp.h has the part that orders invalidations. A page's `id` is the
 * ca_hash_text of its name. */
#ifndef CA_INDEX_H
#define CA_INDEX_H

#include <apr_time.h>

#include "core/counter.h"
#include "core/limit.h"
#include "core/reason.h"
#include "core/settings.h"
#include "core/trail.h"

typedef struct ca_index ca_index;

/* Makes a handle that any thread may use; NULL if address space is lacking. */
ca_index *ca_index_make(const char *root, apr_pool_t *pool);
/* Says whether the index can be used. A few times a second it makes sure of the file, and sets up
 * the root and a new index if that is missing or damaged. A new index trusts no older page. */
apr_status_t ca_index_check(ca_index *index, apr_time_t now);
/* The same, but it always makes sure. */
apr_status_t ca_index_verify(ca_index *index);
/* Writes the index to disk, so that it is still trusted after a reboot. */
void ca_index_seal(ca_index *index);
/* Before a page is pushed. From then on each invalidation that could reach such a page waits for
 * the disk, so that after a crash of the machine the index still vouches for those pages. */
void ca_index_make_lasting(ca_index *index);

/* Changes when the page's files do. */
uint64_t ca_index_generation(const ca_index *index, uint64_t id);
void ca_index_advance(ca_index *index, uint64_t id);

typedef struct {
    int64_t hits;
    apr_time_t last_access; /* 0 if the page has no slot */
} ca_use;

void ca_index_touch(ca_index *index, uint64_t id, apr_time_t now, bool hit);
ca_use ca_index_use(const ca_index *index, uint64_t id);
/* So that an evicted page starts from none if it comes back. */
void ca_index_clear_hits(ca_index *index, uint64_t id);
ca_trail *ca_index_trail(ca_index *index);

/* A pass remembers for a while why a page could not be stored, so that its requests neither wait
 * for each other nor are altered. CA_REASON_NONE takes it away. */
void ca_index_set_pass(ca_index *index, uint64_t id, ca_reason reason, apr_time_t until);
ca_reason ca_index_pass(const ca_index *index, uint64_t id, apr_time_t now);

void ca_index_count(ca_index *index, ca_counter counter);
int64_t ca_index_counter(const ca_index *index, ca_counter counter);

typedef enum {
    CA_GAUGE_BYTES,       /* the pages' room on disk */
    CA_GAUGE_HEARTBEAT,   /* when the daemon last went round its loop */
    CA_GAUGE_DAEMON,      /* its process id */
    CA_GAUGE_RESCAN,      /* nonzero if the journal has lost a record */
    CA_GAUGE_QUEUE,       /* one more than the id of the queue last used in this boot */
    CA_GAUGE_PAGES,       /* how many the daemon knows */
    CA_GAUGE_WAITING,     /* how many of them wait for their turn to be regenerated */
    CA_GAUGE_POLICY,      /* what a WebCaL policy wants to be asked on a miss: see consult.h */
    CA_GAUGE_INSTALLED,   /* nonzero once a page has been installed */
    CA_GAUGE_OUTBOX_LOST, /* see outbox.h */
    CA_GAUGE_READERS,     /* see readers.h */
    CA_GAUGE_UNWATCHED    /* nonzero while the database's watcher is not connected */
} ca_gauge;

/* In CA_GAUGE_QUEUE: there has been a queue, but its id went with an earlier index. */
#define CA_QUEUE_UNKNOWN (-1)

int64_t ca_index_gauge(const ca_index *index, ca_gauge gauge);
/* Returns the earlier value. */
int64_t ca_index_set_gauge(ca_index *index, ca_gauge gauge, int64_t value);
void ca_index_add_gauge(ca_index *index, ca_gauge gauge, int64_t change);
bool ca_index_daemon_runs(const ca_index *index, apr_time_t now);

void ca_index_publish_settings(ca_index *index, const ca_settings *settings);
/* What the daemon last published, or the defaults. */
void ca_index_settings(const ca_index *index, ca_settings *settings);

/* The daemon receives each message straight into this, so that being killed cannot lose one. */
typedef struct {
    long type; /* nonzero while it holds a message */
    char text[CA_LIMIT_NOTICE + 8];
} ca_inbox;

ca_inbox *ca_index_inbox(ca_index *index);

#endif
