/* The catalog, ROOT/catalog.db: a row for each stored page. It finds the pages in a scope and those
 * that are due, and carries their use over a restart. No call fails: see database.h. */
#ifndef CA_CATALOG_H
#define CA_CATALOG_H

#include "core/page.h"
#include "core/root.h"
#include "core/scope.h"

#define CA_NEVER INT64_MAX

typedef struct ca_catalog ca_catalog;

/* What the daemon knows of a page beyond its metadata. */
typedef struct {
    const char *name;
    int64_t footprint;
    ca_use use;
    apr_time_t expiry; /* when it stops being fresh */
    apr_time_t due;    /* when the daemon looks at it next */
} ca_row;

ca_catalog *ca_catalog_open(const ca_root *root, apr_pool_t *pool);
void ca_catalog_close(ca_catalog *catalog);
/* Commits and mends. True if the rows were lost, so that only a scan can bring them back. */
bool ca_catalog_maintain(ca_catalog *catalog, apr_pool_t *pool);

void ca_catalog_put(ca_catalog *catalog, const ca_page *page, const ca_row *row, apr_pool_t *pool);
void ca_catalog_put_use(ca_catalog *catalog, const char *name, ca_use use);
void ca_catalog_delete(ca_catalog *catalog, const char *name);

/* How far a scope has been listed. Zeros at the start, and again at the end. */
typedef struct {
    int64_t number;
    const char *path;
} ca_bookmark;

/* The names among the scope's next `most` rows, some of which may be other hosts'. */
apr_array_header_t *ca_catalog_in_scope(ca_catalog *catalog, const ca_scope *scope,
                                        ca_bookmark *bookmark, int most, apr_pool_t *pool);
/* A list of names. */
apr_array_header_t *ca_catalog_due(ca_catalog *catalog, apr_time_t now, int most, apr_pool_t *pool);
apr_time_t ca_catalog_next_due(ca_catalog *catalog);
/* A list of ca_row, from `*cursor` on, which starts at 0. Empty at the end. */
apr_array_header_t *ca_catalog_rows(ca_catalog *catalog, int64_t *cursor, int most,
                                    apr_pool_t *pool);

/* Letter case does not matter, in ASCII. */
typedef struct {
    const char *in_url;  /* as sent or in loose form; NULL matches no URL */
    const char *in_tags; /* the tags with a space before and after each */
    int most;
    int64_t from;    /* 0 at first; then where to go on, or 0 at the end */
    int64_t matches; /* in this stretch */
} ca_search;

/* Looks through a stretch of the rows. A list of ca_row with name and use, the most read first. */
apr_array_header_t *ca_catalog_search(ca_catalog *catalog, ca_search *search, apr_pool_t *pool);

#endif
