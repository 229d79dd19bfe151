/* A stored page: what is known of it, and its bodies. */
#ifndef CA_PAGE_H
#define CA_PAGE_H

#include <apr_time.h>

#include "core/method.h"
#include "core/url.h"

/* The Cache-Control of pages that a purge must reach in browsers too. */
#define CA_ASK_EACH_TIME "max-age=0, must-revalidate"

typedef enum {
    CA_ENCODING_IDENTITY,
    CA_ENCODING_GZIP,
    CA_ENCODING_BROTLI,
    CA_ENCODING_COUNT
} ca_encoding;

typedef struct {
    int64_t size; /* 0 for a compressed copy that was not made */
    int64_t checksum;
    const char *data; /* NULL while it is on disk only */
    uint64_t version; /* ca_file_version of the file in which the checksum was found true */
} ca_body;

/* A stretch of a shell's body, and the fragment that follows it, if any. */
typedef struct {
    int64_t offset, size, checksum;
    int64_t packed_offset, packed_size; /* in the gzip copy, which holds these stretches alone */
    const char *source, *alternative;
    int64_t shift; /* see splice.h; not stored */
} ca_part;

/* Who may have a page, where CacheAwareUserCookie tells users from other visitors. */
typedef enum {
    CA_AUDIENCE_ANONYMOUS,
    CA_AUDIENCE_EVERYONE,
    CA_AUDIENCE_OWNER
} ca_audience;

/* Where a page came from. install.h stores those that are not the application's. */
typedef enum {
    CA_SOURCE_APPLICATION,
    CA_SOURCE_COPY, /* its origin is elsewhere, and gets the requests that bypass the cache */
    CA_SOURCE_PUSH  /* it has no origin: it answers every request, and has no maximum age */
} ca_source;

/* The listener of a page that is not the application's. */
#define CA_NO_LISTENER "none"

/* Texts may be NULL; lists and tables never are. */
typedef struct {
    const char *name;
    const char *extension; /* ".html" or ".js" */
    uint64_t version;      /* ca_file_version of the metadata's file */

    /* The requests that it answers: see selector.h. */
    ca_url url;
    const char *listener; /* "http://127.0.0.1:80"; NULL for a seed, which no request has reached */
    int64_t source;       /* a ca_source */
    int64_t edition;      /* its sender's version of it; 0 for none */
    int64_t server, route;
    int64_t audience;         /* a ca_audience */
    const char *user;         /* the keyed hash of its owner's cookie; NULL for a shared page */
    apr_table_t *keyed;       /* request headers that are part of the key */
    apr_array_header_t *vary; /* the names, in lower case, of those that the reply varies on */
    apr_table_t *varied;      /* their values, where the request had them */

    /* The reply. */
    int64_t status;
    const char *status_line, *content_type;
    apr_table_t *headers, *error_headers; /* the application's, in Apache's two tables */
    apr_table_t *final_headers; /* as the configuration leaves them; kept for the fast path only */
    const char *cache_control;  /* ours, where nobody else gave one */
    const char *extra_vary;
    const char *etag;
    apr_time_t last_modified; /* as clients are told it */
    const char *md5;
    ca_body bodies[CA_ENCODING_COUNT];
    int64_t compressible;
    int64_t compress_later;    /* the compressed copies are made when one is first wanted */
    int64_t shift;             /* as in a part, for the whole body */
    apr_array_header_t *parts; /* of ca_part; empty unless it is a shell */

    /* Its freshness. */
    apr_array_header_t *tags; /* in loose form */
    ca_method method;
    int64_t pinned;                 /* a notice set the method, and replies do not change it */
    int64_t stale_while_revalidate; /* seconds; these three for CA_METHOD_HTTP */
    int64_t stale_if_error;
    int64_t must_revalidate;
    apr_time_t born;       /* by the index's clock, before the application last ran */
    apr_time_t noticed;    /* soft stamps until then ask for no regeneration */
    apr_time_t rendered;   /* when the application last made the whole body */
    apr_time_t checked;    /* when its Age was 0 */
    apr_time_t modified;   /* when the body last changed */
    apr_time_t hold_until; /* no new attempt before this, after a failure */
    int64_t failures;      /* in a row */
    const char *error;     /* the cause of the last of them */
    int64_t history;       /* see method.h */
    int64_t cost;          /* microseconds that the application took */
} ca_page;

void ca_page_init(ca_page *page, apr_pool_t *pool);
/* One of the application's headers, or NULL. */
const char *ca_page_header(const ca_page *page, const char *name);
/* Says what the body is, and works out its sums. */
void ca_page_set_body(ca_page *page, const char *data, size_t size, apr_pool_t *pool);

#endif
