/* Prefetches are the daemon's usual anonymous requests, and go only to a listener that has served
 * their site, or that webcal_site names. */
#include "cachemgrd/log.h"
#include "cachemgrd/policy/governor.h"
#include "cachemgrd/refresh/refresh.h"
#include "core/hash.h"
#include "core/limit.h"
#include "warehouse/links.h"

#define MOST_SITES 256
#define MOST_WAITING 4096
#define REMEMBERED 16384
#define REPEAT_PAUSE apr_time_from_sec(5)
#define WARNING_INTERVAL apr_time_from_sec(60)
#define LARGEST_PARSED (1 << 20)

typedef struct {
    ca_governor *governor;
    char *url;
    int depth;
} wish;

struct ca_prefetcher {
    apr_table_t *listeners; /* by "scheme://authority" */
    const char *first_site;
    wish waiting[MOST_WAITING];
    unsigned added, taken;
    int running;
    struct {
        uint64_t id;
        apr_time_t until;
        int depth;
    } recent[REMEMBERED];
    apr_time_t next_warning;
};

void ca_prefetcher_make(ca_governor *self)
{
    self->prefetcher = apr_pcalloc(self->pool, sizeof *self->prefetcher);
    self->prefetcher->listeners = apr_table_make(self->pool, 4);
}

/* NULL unless the URL is whole. */
static const char *site_of(const char *url, apr_pool_t *pool)
{
    ca_url parsed;
    return ca_url_parse(url, &parsed, pool)
               ? apr_pstrcat(pool, parsed.scheme, "://", parsed.authority, NULL)
               : NULL;
}

const char *ca_prefetcher_listener(const ca_governor *self, const char *url)
{
    const char *site = site_of(url, self->scratch);
    return site ? apr_table_get(self->prefetcher->listeners, site) : NULL;
}

void ca_prefetcher_learn(ca_governor *self, const char *url, const char *listener, bool is_first)
{
    struct ca_prefetcher *prefetcher = self->prefetcher;
    const char *site = site_of(url, self->scratch);
    if (!site || (!is_first && (apr_table_get(prefetcher->listeners, site) ||
                                apr_table_elts(prefetcher->listeners)->nelts >= MOST_SITES)))
        return;
    apr_table_set(prefetcher->listeners, site, listener);
    if (is_first || !prefetcher->first_site)
        prefetcher->first_site = apr_pstrdup(self->pool, site);
}

static void warn(ca_governor *self, const char *url, const char *why)
{
    if (ca_daemon_uptime() < self->prefetcher->next_warning)
        return;
    self->prefetcher->next_warning = ca_daemon_uptime() + WARNING_INTERVAL;
    ca_log("webcal: %s is not prefetched: %s", ca_text_printable(url, self->scratch), why);
}

/* Links lead round in circles, and a program may ask again and again. */
static bool is_repeated(struct ca_prefetcher *prefetcher, const char *url, int depth)
{
    uint64_t id = ca_hash_text(url);
    __typeof__(prefetcher->recent[0]) *slot = &prefetcher->recent[id % REMEMBERED];
    if (slot->id == id && slot->depth >= depth && ca_daemon_uptime() < slot->until)
        return true;
    *slot = (__typeof__(*slot)){id, ca_daemon_uptime() + REPEAT_PAUSE, depth};
    return false;
}

void ca_prefetcher_add(void *context, const char *url, const char *base, int depth)
{
    ca_governor *self = context;
    struct ca_prefetcher *prefetcher = self->prefetcher;
    const char *site = *url == '/' && base ? site_of(base, self->scratch) : NULL;
    url = site ? apr_pstrcat(self->scratch, site, url, NULL) : url;
    if (prefetcher->added - prefetcher->taken == MOST_WAITING || strlen(url) > CA_LIMIT_URL) {
        warn(self, url, "it is too long, or too many are waiting");
        return;
    }
    char *copy = is_repeated(prefetcher, url, depth) ? NULL : strdup(url);
    if (copy)
        prefetcher->waiting[prefetcher->added++ % MOST_WAITING] = (wish){self, copy, depth};
}

/* Returns whether the page is stored and fresh. */
static bool follow_links(ca_governor *self, const char *url, int depth)
{
    ca_page page;
    if (!ca_shelf_read(self, url, LARGEST_PARSED, &page))
        return false;
    if (!depth || !ca_links_suit(page.content_type))
        return true;
    const ca_body *body = &page.bodies[CA_ENCODING_IDENTITY];
    ca_links links =
        ca_links_find(url, page.content_type, body->data, (size_t)body->size, self->scratch);
    const apr_array_header_t *all = apr_array_append(self->scratch, links.embedded, links.linked);
    const char *site = site_of(url, self->scratch);
    CA_EACH (const char *, link, all)
        if (ca_text_same(site_of(*link, self->scratch), site))
            ca_prefetcher_add(self, *link, NULL, depth - 1);
    return true;
}

static void end_fetch(void *context, const ca_url *url, ca_outcome outcome, apr_pool_t *pool)
{
    wish *done = context;
    ca_governor *self = done->governor;
    self->prefetcher->running--;
    if (outcome.kind == CA_OUTCOME_UNANSWERED)
        warn(self, ca_url_format(url, pool), outcome.cause);
    else if (done->depth)
        follow_links(self, ca_url_format(url, pool), done->depth);
    free(done);
}

static const char *whole_url(const ca_governor *self, const char *url)
{
    if (*url == '/')
        return apr_pstrcat(self->scratch, self->prefetcher->first_site, url, NULL);
    if (site_of(url, self->scratch))
        return url;
    const char *secure = apr_pstrcat(self->scratch, "https://", url, NULL);
    return ca_prefetcher_listener(self, secure) ? secure
                                                : apr_pstrcat(self->scratch, "http://", url, NULL);
}

static void grant(ca_governor *self, wish next)
{
    const char *url = whole_url(self, next.url), *listener = ca_prefetcher_listener(self, url);
    if (!listener) {
        warn(self, url, "no page of that site has been served here; name it with webcal_site");
        return;
    }
    wish *running = follow_links(self, url, next.depth) ? NULL : malloc(sizeof *running);
    if (!running)
        return;
    *running = (wish){self, NULL, next.depth};
    self->prefetcher->running++;
    ca_refresh_fetch(self->daemon, url, listener, end_fetch, running);
}

/* Until a site is known, everything waits. */
bool ca_prefetcher_pass(ca_governor *self)
{
    struct ca_prefetcher *prefetcher = self->prefetcher;
    apr_time_t end = ca_daemon_uptime() + CA_PASS_TIME;
    while (prefetcher->first_site && prefetcher->taken != prefetcher->added &&
           prefetcher->running < self->daemon->settings.concurrency) {
        wish next = prefetcher->waiting[prefetcher->taken++ % MOST_WAITING];
        grant(self, next);
        free(next.url);
        if (ca_daemon_uptime() > end)
            return true;
    }
    return false;
}
