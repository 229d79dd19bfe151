/* ROOT/database: how the daemon watches the database, and how far it has come. The daemon resumes
 * from it, and cachectl shows it. */
#ifndef CA_PROGRESS_H
#define CA_PROGRESS_H

#include "core/root.h"

#define CA_PROGRESS_FILE "database"

/* A place in the log, between two transactions. */
typedef struct {
    char file[512]; /* empty for none */
    uint64_t offset;
    /* These tell the log from a later one with the same names. Each is 0 while it is not known. */
    uint64_t born;           /* the time of the file's first event */
    uint64_t mark, checksum; /* of the event that ends at `offset` */
} ca_position;

typedef enum {
    CA_MODE_DISCONNECTED,
    CA_MODE_BINLOG,
    CA_MODE_PROBE
} ca_mode;

typedef struct {
    ca_mode mode;
    char database[256];
    char problem[1024];   /* why it does not follow the log, in one line */
    uint64_t fingerprint; /* of the settings that the position holds for */
    ca_position position; /* all before it has been invalidated */
    uint64_t probed;      /* every table has been probed since this time */
} ca_progress;

const char *ca_progress_mode_name(ca_mode mode);
const char *ca_progress_format(const ca_progress *progress, apr_pool_t *pool);
/* False, with an empty result, if the text is damaged or of another version. */
bool ca_progress_parse(ca_progress *progress, const char *text, apr_pool_t *pool);
/* ENOENT if there is no file, EINVAL if it does not parse. */
apr_status_t ca_progress_load(ca_progress *progress, const ca_root *root, apr_pool_t *pool);

/* Negative, 0 or positive, as `one` is before, at or after `other`. */
int ca_position_compare(const ca_position *one, const ca_position *other);

#endif
