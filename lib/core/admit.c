#include "core/admit.h"

#include "core/compress.h"
#include "core/control.h"
#include "core/date.h"
#include "core/dialect.h"
#include "core/header.h"
#include "core/limit.h"

#define GUESSED_SHARE 10 /* of the time since the last change (RFC 9111, 4.2.2) */

/* What one set of headers says about caching. */
typedef struct {
    const apr_table_t *headers;
    ca_control control;
    bool targeted; /* Cache-Control and Expires do not count */
} statement;

static statement read_statement(const apr_table_t *headers, apr_pool_t *pool)
{
    statement said = {.headers = headers};
    said.targeted = ca_control_targeted(headers, &said.control, pool);
    if (!said.targeted)
        said.control = ca_control_parse(apr_table_getm(pool, headers, "Cache-Control"));
    return said;
}

static bool is_among(int64_t status, const int *statuses)
{
    while (*statuses && *statuses != status)
        statuses++;
    return *statuses;
}

static bool is_guessable(int64_t status) /* RFC 9110, 15.1 */
{
    return is_among(status,
                    (const int[]){200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501, 0});
}

static bool is_understood(int64_t status)
{
    return is_guessable(status) || is_among(status, (const int[]){302, 303, 307, 400, 0});
}

static bool read_date(const apr_table_t *headers, const char *name, apr_time_t *time,
                      apr_pool_t *pool)
{
    const char *text = apr_table_getm(pool, headers, name);
    return text && ca_date_parse(text, time);
}

static apr_time_t date_of(const ca_reply *reply, apr_pool_t *pool)
{
    apr_time_t date = 0;
    return read_date(reply->final, "Date", &date, pool)
               ? date
               : apr_time_from_sec(apr_time_sec(reply->received));
}

/* RFC 9111, 4.2.1. CA_CONTROL_ABSENT if the headers give none. */
static int64_t stated_lifetime(const statement *said, const ca_reply *reply, apr_pool_t *pool)
{
    apr_time_t expires = 0;
    if (CA_CONTROL_HAS(said->control, no_cache))
        return 0;
    if (CA_CONTROL_HAS(said->control, s_maxage))
        return said->control.s_maxage;
    if (CA_CONTROL_HAS(said->control, max_age) || said->targeted)
        return said->control.max_age;
    if (!apr_table_get(said->headers, "Expires"))
        return CA_CONTROL_ABSENT;
    if (!read_date(said->headers, "Expires", &expires, pool))
        return 0;
    return CA_MAX(0, CA_MIN(apr_time_sec(expires - date_of(reply, pool)), CA_CONTROL_LONGEST));
}

static int64_t guessed_lifetime(const statement *said, const ca_reply *reply, int64_t status,
                                apr_pool_t *pool)
{
    apr_time_t modified = 0;
    if (!reply->may_guess || (!is_guessable(status) && !CA_CONTROL_HAS(said->control, public)))
        return CA_CONTROL_ABSENT;
    if (!read_date(said->headers, "Last-Modified", &modified, pool))
        return CA_CONTROL_ABSENT;
    int64_t guess = apr_time_sec(date_of(reply, pool) - modified) / GUESSED_SHARE;
    return CA_MAX(0, CA_MIN(guess, CA_CONTROL_LONGEST));
}

/* RFC 9111, 4.2.3. Date has whole seconds only, and so does the age that follows from it. */
apr_interval_time_t ca_admit_age(const ca_reply *reply, apr_pool_t *pool)
{
    const char *text = apr_table_get(reply->final, "Age");
    int64_t age = text ? ca_control_seconds(text, strcspn(text, ", \t")) : CA_CONTROL_ABSENT;
    apr_interval_time_t apparent =
        apr_time_from_sec(apr_time_sec(reply->requested - date_of(reply, pool)));
    apr_interval_time_t told =
        age > 0 ? apr_time_from_sec(age) + reply->received - reply->requested : 0;
    return CA_MIN(CA_MAX(apparent, told), reply->received - 1);
}

static ca_refusal check_status(const ca_reply *reply, int64_t status, apr_pool_t *pool)
{
    const char *number = apr_ltoa(pool, status);
    if (is_among(status, (const int[]){206, 304, 412, 416, 0}))
        return CA_REFUSED(PARTIAL, NULL);
    if (status == 408 || status == 429 || (status >= 500 && !reply->proxied))
        return CA_REFUSED(ERROR, number);
    if (status < 200 || status > 599 || is_among(status, (const int[]){401, 403, 407, 0}))
        return CA_REFUSED(STATUS, number);
    return CA_ACCEPTED;
}

static ca_refusal check_sharing(const statement *said, const ca_reply *reply, int64_t status)
{
    if (CA_CONTROL_HAS(said->control, private) && !reply->personal)
        return CA_REFUSED(PRIVATE, NULL);
    if (CA_CONTROL_HAS(said->control, must_understand)) /* RFC 9111, 5.2.2.3 */
        return is_understood(status) ? CA_ACCEPTED : CA_REFUSED(NO_STORE, NULL);
    return CA_CONTROL_HAS(said->control, no_store) ? CA_REFUSED(NO_STORE, NULL) : CA_ACCEPTED;
}

static ca_refusal check_content(const ca_reply *reply, const char *type, apr_pool_t *pool)
{
    static const char *const policies[] = {"Content-Security-Policy",
                                           "Content-Security-Policy-Report-Only"};
    size_t size = 0;
    CA_EACH_HEADER (header, reply->final)
        size += strlen(header->key) + strlen(header->val);
    if (size > CA_LIMIT_HEADERS)
        return CA_REFUSED(LARGE_HEADERS, NULL);
    for (size_t i = 0; i < CA_COUNT(policies); i++) {
        const char *policy = apr_table_getm(pool, reply->final, policies[i]);
        if (policy && strcasestr(policy, "'nonce-"))
            return CA_REFUSED(NONCE, NULL);
    }
    if (type && (strcasestr(type, "text/event-stream") || strcasestr(type, "x-mixed-replace")))
        return CA_REFUSED(STREAM, NULL);
    return CA_ACCEPTED;
}

/* What the application never sees on a fill cannot vary its page. */
static ca_refusal read_vary(const ca_reply *reply, ca_page *page, apr_pool_t *pool)
{
    const apr_table_t *both = apr_table_overlay(pool, reply->own, reply->final);
    apr_array_header_t *names = ca_text_split(apr_table_getm(pool, both, "Vary"), ", \t", pool);
    page->vary = ca_text_list(pool);
    CA_EACH (const char *, name, names) {
        if (strcmp(*name, "*") == 0)
            return CA_REFUSED(VARY_STAR, NULL);
        if (ca_header_classify(*name) != CA_HEADER_HIDDEN)
            ca_text_push(page->vary, ca_text_lower(*name, pool));
    }
    ca_text_sort(page->vary);
    return CA_ACCEPTED;
}

static ca_refusal follow_http(const statement *said, const ca_reply *reply, int64_t lifetime,
                              ca_page *page, apr_pool_t *pool)
{
    const ca_control control = said->control;
    page->method = (ca_method){CA_METHOD_HTTP, lifetime};
    page->checked = reply->received - ca_admit_age(reply, pool);
    page->stale_while_revalidate = CA_MAX(0, control.stale_while_revalidate);
    page->stale_if_error = CA_MAX(0, control.stale_if_error);
    bool lenient = page->stale_while_revalidate || page->stale_if_error;
    page->must_revalidate = CA_CONTROL_HAS(control, no_cache) ||
                            CA_CONTROL_HAS(control, must_revalidate) ||
                            CA_CONTROL_HAS(control, proxy_revalidate) ||
                            (CA_CONTROL_HAS(control, s_maxage) && !lenient);
    bool useful = page->checked + apr_time_from_sec(lifetime) > reply->received ||
                  (lenient && !page->must_revalidate) || apr_table_get(reply->own, "ETag") ||
                  (reply->proxied && apr_table_get(reply->own, "Last-Modified"));
    return useful && (lifetime || page->status < 500) ? CA_ACCEPTED : CA_REFUSED(EXPIRED, NULL);
}

/* Browsers keep a page only for as long as the application itself named. */
static ca_refusal follow_method(ca_method method, bool named, const ca_reply *reply, ca_page *page,
                                apr_pool_t *pool)
{
    page->method = method;
    page->checked = reply->received;
    if (apr_table_get(reply->final, "Cache-Control") || apr_table_get(reply->final, "Expires"))
        return CA_ACCEPTED;
    page->cache_control = CA_ASK_EACH_TIME;
    if (named && method.kind == CA_METHOD_TIMED) {
        page->cache_control = apr_psprintf(pool, "max-age=%" APR_INT64_T_FMT, method.seconds);
        page->extra_vary = "Cookie"; /* or a visitor who logs in would keep the public page */
    }
    return CA_ACCEPTED;
}

/* In order: a notice, CacheAware-Refresh, the application's lifetime, CacheAwareDefault, the
 * configuration's lifetime (often meant for browsers and for static files), a guess. */
static ca_refusal choose_method(const ca_reply *reply, const statement *own, const statement *final,
                                ca_page *page, apr_pool_t *pool)
{
    const char *refresh = apr_table_get(reply->final, "CacheAware-Refresh");
    const char *pragma = apr_table_get(reply->own, "Pragma");
    ca_method named = reply->pinned;
    bool plain = page->status == 200;
    if (plain && !named.kind && refresh && !ca_method_parse(refresh, &named))
        return CA_REFUSED(BAD_REFRESH, NULL);
    if (plain && named.kind)
        return follow_method(named, true, reply, page, pool);
    int64_t lifetime = stated_lifetime(final, reply, pool);
    int64_t own_lifetime = stated_lifetime(own, reply, pool);
    if (own_lifetime != CA_CONTROL_ABSENT)
        return own_lifetime && lifetime != CA_CONTROL_ABSENT
                   ? follow_http(final, reply, lifetime, page, pool)
                   : follow_http(own, reply, own_lifetime, page, pool);
    if (plain && reply->usual.kind && !CA_CONTROL_HAS(final->control, no_cache))
        return pragma && strcasestr(pragma, "no-cache")
                   ? CA_REFUSED(EXPIRED, NULL)
                   : follow_method(reply->usual, false, reply, page, pool);
    if (lifetime == CA_CONTROL_ABSENT)
        lifetime = guessed_lifetime(final, reply, page->status, pool);
    if (lifetime != CA_CONTROL_ABSENT)
        return follow_http(final, reply, lifetime, page, pool);
    return plain ? CA_REFUSED(SILENT, NULL) : CA_REFUSED(STATUS, apr_ltoa(pool, page->status));
}

static ca_refusal check_all(const ca_reply *reply, const statement *own, const statement *final,
                            ca_page *page, apr_pool_t *pool)
{
    ca_refusal refusal = check_status(reply, page->status, pool);
    if (!refusal.reason)
        refusal = check_sharing(own, reply, page->status);
    if (!refusal.reason)
        refusal = check_sharing(final, reply, page->status);
    if (!refusal.reason)
        refusal = choose_method(reply, own, final, page, pool);
    if (!refusal.reason)
        refusal = check_content(reply, page->content_type, pool);
    return refusal.reason ? refusal : read_vary(reply, page, pool);
}

ca_refusal ca_admit_reply(const ca_reply *reply, ca_page *page, apr_pool_t *pool)
{
    statement own = read_statement(reply->own, pool), final = read_statement(reply->final, pool);
    ca_refusal refusal = check_all(reply, &own, &final, page, pool);
    if (refusal.reason) /* an error page that says no-store is still an error */
        return page->status >= 500 ? CA_REFUSED(ERROR, apr_ltoa(pool, page->status)) : refusal;
    apr_array_header_t *tags =
        ca_dialect_tags(apr_table_overlay(pool, reply->own, reply->final), pool);
    if (!tags)
        return CA_REFUSED(TAGS, NULL);
    page->tags = tags;
    ca_control told = ca_control_parse(apr_table_getm(pool, reply->final, "Cache-Control"));
    page->compressible = ca_compress_suits(page->content_type) &&
                         !CA_CONTROL_HAS(told, no_transform) &&
                         !apr_table_get(reply->own, "Content-Encoding");
    if (page->content_type && strcasestr(page->content_type, "javascript"))
        page->extension = ".js";
    return CA_ACCEPTED;
}
