#include "mod_cacheaware/kiosk.h"

#include "core/control.h"
#include "core/standing.h"

#define LONGEST_LINE 4000 /* the kiosk's mod_proxy takes lines of 8 KB */

static bool is_from_kiosk(const request_rec *r)
{
    const ca_server *server = ca_config_server(r->server);
    if (server->kiosk_allow)
        CA_EACH (apr_ipsubnet_t *, network, server->kiosk_allow)
            if (apr_ipsubnet_test(*network, r->connection->client_addr))
                return true;
    return false;
}

static void reveal_tags(const ca_page *page, request_rec *r)
{
    const char *line = NULL;
    CA_EACH (const char *, tag, page->tags) {
        if (line && strlen(line) > LONGEST_LINE) {
            apr_table_addn(r->headers_out, "CacheAware-Tags", line);
            line = NULL;
        }
        line = line ? apr_pstrcat(r->pool, line, " ", *tag, NULL) : *tag;
    }
    if (line)
        apr_table_addn(r->headers_out, "CacheAware-Tags", line);
}

/* A copy that is due here, or that a notice has reached, is expired when the kiosk gets it. */
static int64_t lifetime_of(const ca_page *stored, ca_index *index, apr_pool_t *pool)
{
    ca_settings settings;
    ca_page page = *stored;
    page.rendered = page.rendered ? page.rendered : page.checked; /* it is still being made */
    ca_index_settings(index, &settings);
    ca_stamps stamps = ca_standing_find_stamps(index, &page, pool);
    int64_t seconds = apr_time_sec(ca_standing_due(&page, stamps, &settings) - page.checked);
    return stamps.purged || stamps.changed ? 0 : CA_MAX(0, CA_MIN(seconds, CA_CONTROL_LONGEST));
}

void ca_kiosk_reveal(const ca_visit *visit, request_rec *r)
{
    const ca_page *page = visit->served;
    if (!page || !is_from_kiosk(r) || visit->assembled || visit->personal || visit->parent)
        return;
    reveal_tags(page, r);
    apr_table_setn(r->headers_out, "CacheAware-Version", apr_ltoa(r->pool, page->born));
    apr_table_setn(r->headers_out, "CacheAware-Control",
                   apr_psprintf(r->pool, "max-age=%" APR_INT64_T_FMT "%s",
                                lifetime_of(page, visit->cache->root.index, r->pool),
                                page->must_revalidate ? ", must-revalidate" : ""));
}
