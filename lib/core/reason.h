/* Why a request went past the cache, or a reply was not stored: the `detail` of Cache-Status. */
#ifndef CA_REASON_H
#define CA_REASON_H

#include "core/text.h"

typedef enum {
    CA_BLAME_REQUEST, /* this request alone; others may still be cached */
    CA_BLAME_PAGE,    /* the page is not for a shared cache: an older copy goes too */
    CA_BLAME_FAILURE, /* the reply is broken: an older copy stays, for a time */
    CA_BLAME_CACHE    /* the page is fine, but cannot be stored now */
} ca_blame;

/* constant, blame, text. A text is followed by the cookie, header or value to blame, if any. */
#define CA_REASONS(X)                                                                              \
    X(STATIC, REQUEST, "static file")                                                              \
    X(COOKIE, REQUEST, "cookie")                                                                   \
    X(CREDENTIALS, REQUEST, "credentials in") /* RFC 9111, 3.5 */                                  \
    X(REQUEST_HEADER, REQUEST, "request has")                                                      \
    X(ENVIRONMENT, REQUEST, "no-cache is set")                                                     \
    X(LONG_URL, REQUEST, "URL too long")                                                           \
    X(ODD_URL, REQUEST, "URL or host cannot be a key")                                             \
    X(HEAD, REQUEST, "HEAD does not fill the cache")                                               \
    X(PARTIAL, REQUEST, "partial or conditional reply") /* RFC 9111, 3.3 */                        \
    X(UNKNOWN_HEADER, REQUEST, "unknown request header")                                           \
    X(UNHIDDEN, REQUEST, "made with ignored cookies or parameters")                                \
    X(REFLECTED, REQUEST, "page repeats request header")                                           \
    X(BUSY, REQUEST, "another request is filling it")                                              \
    X(OVERTAKEN, REQUEST, "purged while it was made")                                              \
    X(ABORTED, REQUEST, "client went away")                                                        \
    X(SILENT, PAGE, "no CacheAware-Refresh, Cache-Control or CacheAwareDefault")                   \
    X(BAD_REFRESH, PAGE, "CacheAware-Refresh must be like T1800, N or A")                          \
    X(NO_STORE, PAGE, "no-store")                   /* RFC 9111, 5.2.2.5 */                        \
    X(PRIVATE, PAGE, "private")                     /* RFC 9111, 5.2.2.7 */                        \
    X(EXPIRED, PAGE, "no-cache or already expired") /* RFC 9111, 4.2 */                            \
    X(STATUS, PAGE, "status")                       /* RFC 9111, 3 */                              \
    X(SET_COOKIE, PAGE, "Set-Cookie")                                                              \
    X(VARY_STAR, PAGE, "Vary: *") /* RFC 9111, 4.1 */                                              \
    X(NONCE, PAGE, "CSP nonce")                                                                    \
    X(STREAM, PAGE, "endless stream")                                                              \
    X(REDIRECTED, PAGE, "handler redirected internally")                                           \
    X(LARGE_BODY, PAGE, "body too large for CacheAwareMaxSize")                                    \
    X(LARGE_HEADERS, PAGE, "headers too large")                                                    \
    X(TAGS, PAGE, "too many tags, or a tag too long")                                              \
    X(ERROR, FAILURE, "origin error")                                                              \
    X(CUT_OFF, FAILURE, "reply was cut off")                                                       \
    X(EMPTY, FAILURE, "empty body")                                                                \
    X(SMALL_BODY, FAILURE, "body too small for CacheAwareMinSize")                                 \
    X(NO_MARKER, FAILURE, "closing marker missing")                                                \
    X(PHP_ERROR, FAILURE, "page ends in a PHP error")                                              \
    X(VARIANTS, CACHE, "too many variants")                                                        \
    X(NO_SPACE, CACHE, "no space in the cache")                                                    \
    X(UNAVAILABLE, FAILURE, "cache directory unusable")                                            \
    X(USER, PAGE, "user cookie, and no CacheAware-User: own or shared")                            \
    X(SAW_USER, REQUEST, "shared page made with a user cookie")                                    \
    X(LARGE_SHELL, PAGE, "too large or too many ESI elements for a shell")                         \
    X(INCLUDES, PAGE, "server-side include or virtual(); use ESI")                                 \
    X(PLACEMENT, CACHE, "refused by the placement policy")                                         \
    X(MALFORMED, FAILURE, "malformed:")                                                            \
    X(ENCODED, PAGE, "send it plain or as gzip, not as")                                           \
    X(OFF, REQUEST, "CacheAware is not On for this URL")                                           \
    X(REQUEST_LIMIT, REQUEST, "body too large for LimitRequestBody")

typedef enum {
    CA_REASON_NONE,
#define X(constant, ...) CA_REASON_##constant,
    CA_REASONS(X)
#undef X
    CA_REASON_COUNT
} ca_reason;

/* A reason and what is to blame for it, which may be NULL. */
typedef struct {
    ca_reason reason;
    const char *culprit;
} ca_refusal;

#define CA_ACCEPTED ((ca_refusal){CA_REASON_NONE, NULL})
#define CA_REFUSED(constant, culprit) ((ca_refusal){CA_REASON_##constant, (culprit)})

ca_blame ca_reason_blame(ca_reason reason);
/* Safe between quotes in a header. */
const char *ca_refusal_describe(ca_refusal refusal, apr_pool_t *pool);

#endif
