/* Turns the events of a binary log, in order, into the changes that have been committed.
 *
 * The schema may be newer than an event. A row may then be misread, but the definition that came
 * between them is still ahead in the log, and changes that table whole. */
#ifndef CA_READER_H
#define CA_READER_H

#include "dbwatch/changes.h"
#include "dbwatch/event.h"
#include "dbwatch/progress.h"

#define CA_READER_PREPARED_LIMIT 256

typedef enum {
    CA_READ_GO_ON,
    CA_READ_IDLE,    /* the server has nothing more to send */
    CA_READ_DAMAGED, /* the reader is of no further use after these two */
    CA_READ_OTHER_LOG
} ca_read;

/* What has been read. The caller resets whatever it has acted on. */
typedef struct {
    ca_position position;  /* after the last whole transaction */
    ca_changes *committed; /* up to there */
    bool schema_outdated, rights_changed;
    bool has_statements; /* some were writes in statement format, which hides what triggers do */
    bool commits_late;   /* some may become visible after the server has counted them as done */
    const char *remark;  /* for the log: why more has changed than a few rows. From the scratch */
} ca_reading;

typedef struct ca_reader ca_reader;

/* `reading->position` is where to resume; the server must send from ca_reader_offset. */
ca_reader *ca_reader_make(ca_reading *reading, const char *database, apr_pool_t *pool);
uint64_t ca_reader_offset(const ca_position *position);
/* The schema may differ from call to call, but its rules must stay. */
ca_read ca_reader_take(ca_reader *self, const unsigned char *data, size_t size, ca_schema *schema,
                       apr_pool_t *scratch);

#endif
