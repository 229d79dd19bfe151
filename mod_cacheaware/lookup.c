#include "mod_cacheaware/lookup.h"

#include "core/date.h"
#include "core/hash.h"
#include "core/install.h"
#include "core/journal.h"
#include "core/name.h"
#include "core/publish.h"
#include "core/tally.h"
#include "mod_cacheaware/consult.h"
#include "mod_cacheaware/fill.h"
#include "mod_cacheaware/key.h"
#include "mod_cacheaware/referral.h"
#include "mod_cacheaware/serve.h"
#include "mod_cacheaware/stay.h"
#include "mod_cacheaware/user.h"

#define WAIT_WITH_FALLBACK apr_time_from_sec(1)
#define HINT_LIFE apr_time_from_sec(3600)
#define MOST_WAITS 3 /* the page's name may change when a fill shows what it varies on */

const char *ca_lookup_listener(const request_rec *r)
{
    conn_rec *connection = r->connection;
    bool bracketed = strchr(connection->local_ip, ':');
    return apr_psprintf(r->pool, "%s://%s%s%s:%d",
                        ap_ssl_conn_is_ssl(connection) ? "https" : "http", bracketed ? "[" : "",
                        connection->local_ip, bracketed ? "]" : "", connection->local_addr->port);
}

const char *ca_lookup_forward(const ca_found *found)
{
    if (found->standing != CA_STANDING_PURGED)
        return "stale";
    return found->other && !found->copy ? "vary-miss" : "uri-miss";
}

static void judge(const ca_cache *cache, ca_found *found)
{
    found->standing = CA_STANDING_PURGED;
    if (!found->copy || !found->copy->intact)
        return;
    found->stamps = ca_hot_stamps(cache->hot, found->copy);
    found->standing =
        ca_standing_of(&found->copy->page, found->stamps, &found->settings,
                       ca_index_daemon_runs(cache->root.index, found->now), found->now);
}

/* Makes an application's own file this host's page. A pass shows that the application has since
 * refused the page, and then a file that is not fresh must not bring it back. */
static bool claim_seed(const ca_visit *visit, request_rec *r, ca_found seed)
{
    const ca_selector *selector = &visit->selector;
    const ca_cache *cache = visit->cache;
    if (!selector->route || visit->user_cookies || !apr_is_empty_table(selector->keyed))
        return false;
    if (!seed.copy)
        seed.copy = ca_hot_get(cache->hot,
                               ca_name_of_url(&(ca_url){.target = selector->url.target}, r->pool),
                               seed.now, r->pool);
    if (!seed.copy || seed.copy->page.listener ||
        strcmp(seed.copy->page.url.target, selector->url.target) != 0)
        return false;
    judge(cache, &seed);
    bool refused = ca_index_pass(cache->root.index, ca_hash_text(seed.name), seed.now);
    if (seed.standing > (refused ? CA_STANDING_FRESH : CA_STANDING_FALLBACK))
        return false;
    ca_page claim = {.name = seed.name,
                     .url = selector->url,
                     .listener = ca_lookup_listener(r),
                     .server = selector->server,
                     .route = selector->route};
    return ca_publish_claim(&cache->root, &seed.copy->page, &claim, r->pool) == APR_SUCCESS;
}

/* The copy to serve, which gets its compressed bodies now if it has been waiting for a taker. */
static const ca_copy *compressed(const ca_visit *visit, request_rec *r, const ca_found *found)
{
    const ca_cache *cache = visit->cache;
    if (!apr_table_get(r->headers_in, "Accept-Encoding") ||
        !ca_install_compress(&cache->root, &found->copy->page, r->pool))
        return found->copy;
    const ca_copy *copy = ca_hot_get(cache->hot, found->name, found->now, r->pool);
    return copy && copy->intact && copy->page.born == found->copy->page.born ? copy : found->copy;
}

static ca_found find_selected(const ca_visit *visit, request_rec *r, apr_time_t now)
{
    const ca_selector *selector = &visit->selector;
    ca_hot *hot = visit->cache->hot;
    ca_found found = {.name = ca_selector_first_name(selector, r->pool), .now = now};
    ca_index_settings(visit->cache->root.index, &found.settings);
    found.copy = ca_hot_get(hot, found.name, now, r->pool);
    if (!found.copy || !found.copy->page.listener)
        found.copy = claim_seed(visit, r, found) ? ca_hot_get(hot, found.name, now, r->pool) : NULL;
    if (found.copy && !ca_selector_matches(selector, &found.copy->page, r->pool)) {
        found.other = found.copy;
        found.name = ca_selector_variant_name(selector, &found.other->page, r->pool);
        found.copy = ca_hot_get(hot, found.name, now, r->pool);
        if (found.copy && !ca_selector_matches(selector, &found.copy->page, r->pool))
            found.copy = NULL;
    }
    found.id = found.copy ? found.copy->id : ca_hash_text(found.name);
    judge(visit->cache, &found);
    return found;
}

/* The pass of this id, which is no page's, says that the URL is the same for every user. */
static uint64_t shared_hint(const ca_selector *selector, apr_pool_t *pool)
{
    return ca_hash_mix(ca_hash_text(ca_name_of_url(&selector->url, pool)));
}

void ca_lookup_note_shared(const ca_visit *visit, apr_pool_t *pool)
{
    ca_index_set_pass(visit->cache->root.index, shared_hint(&visit->selector, pool),
                      CA_REASON_SAW_USER, apr_time_now() + HINT_LIFE);
}

static bool is_hit(const ca_visit *visit, const ca_found *found)
{
    return found->standing <= (visit->regenerating ? CA_STANDING_FRESH : CA_STANDING_STALE);
}

static bool is_for_everyone(const ca_visit *visit, const ca_found *found, apr_pool_t *pool)
{
    const ca_copy *known = found->copy ? found->copy : found->other;
    if (known && known->page.source == CA_SOURCE_PUSH)
        return is_hit(visit, found);
    if (known)
        return known->page.audience == CA_AUDIENCE_EVERYONE;
    ca_index *index = visit->cache->root.index;
    return ca_index_pass(index, shared_hint(&visit->selector, pool), found->now) &&
           !ca_index_pass(index, found->id, found->now);
}

/* A user gets the shared page only if it has said that it is for everyone, and else their own. */
static ca_found find(ca_visit *visit, request_rec *r, apr_time_t now)
{
    visit->selector.user = NULL;
    ca_found found = find_selected(visit, r, now);
    if (!visit->user_cookies || is_for_everyone(visit, &found, r->pool))
        return found;
    visit->selector.user = ca_user_identify(visit, r, visit->user_cookies);
    return visit->selector.user ? find_selected(visit, r, now)
                                : (ca_found){.standing = CA_STANDING_PURGED};
}

static int serve_hit(ca_visit *visit, request_rec *r, const ca_found *found, bool fast)
{
    const ca_root *root = &visit->cache->root;
    if (visit->regenerating)
        return ca_visit_conclude(r, "fresh", CA_ACCEPTED);
    bool stale = found->standing != CA_STANDING_FRESH;
    int64_t ttl = apr_time_sec(
        ca_standing_due(&found->copy->page, found->stamps, &found->settings) - found->now);
    visit->status = apr_pstrcat(
        r->pool, "CacheAware; hit; ttl=", apr_ltoa(r->pool, stale ? CA_MIN(ttl, -1) : ttl), NULL);
    ca_index_touch(root->index, found->id, found->now, true);
    ca_readers_note(visit->cache->readers, found->id, r->useragent_ip);
    if (stale && ca_hot_may_remind(found->copy, found->now))
        ca_journal_page(root, found->name, r->pool);
    const ca_copy *copy =
        found->copy->page.compress_later ? compressed(visit, r, found) : found->copy;
    int result = ca_serve_copy(visit, r, copy, fast, found->now);
    if (result == DECLINED)
        return result;
    ca_stay_note_hit(r);
    ca_referral_note(visit, r, found->id);
    ca_index_count(root->index, CA_COUNTER_HITS);
    ca_tally_save(root->index, found->copy->page.cost);
    if (stale)
        ca_index_count(root->index, CA_COUNTER_STALE_HITS);
    return result;
}

int ca_lookup_answer_fast(ca_visit *visit, request_rec *r)
{
    const ca_server *server = ca_config_server(r->server);
    if (server->fast_path <= 0 || !server->in_use || visit->regenerating)
        return DECLINED;
    apr_time_t now = apr_time_now();
    if (ca_key_make(visit, r, ca_config_rules(r->server->lookup_defaults), now).reason)
        return DECLINED;
    ca_found found = find(visit, r, now);
    if (!is_hit(visit, &found) || apr_is_empty_table(found.copy->page.final_headers))
        return DECLINED;
    return serve_hit(visit, r, &found, true);
}

int ca_lookup_deliver(ca_visit *visit, request_rec *r)
{
    apr_time_t now = apr_time_now();
    if (!ca_visit_is_enabled(visit) || ca_key_make(visit, r, visit->rules, now).reason)
        return DECLINED;
    visit->selector.route = ca_key_route(visit, r);
    ca_found found = find(visit, r, now);
    return is_hit(visit, &found) ? serve_hit(visit, r, &found, true) : DECLINED;
}

static bool may_hold_pushed(const request_rec *r, apr_time_t now)
{
    const ca_cache *cache = ca_config_server(r->server)->cache;
    if (!cache || ca_index_check(cache->root.index, now) != APR_SUCCESS ||
        !ca_index_gauge(cache->root.index, CA_GAUGE_INSTALLED))
        return false;
    for (const request_rec *hop = r; hop; hop = hop->prev)
        if (apr_table_get(hop->subprocess_env, "no-cache"))
            return false;
    const char *upgrade = apr_table_get(r->headers_in, "Upgrade");
    return !upgrade || strcasecmp(upgrade, "websocket") != 0;
}

/* RFC 9110, 13.2.2. For other pages the application answers these. */
static bool meets_preconditions(const request_rec *r, const ca_page *page)
{
    const char *etags = apr_table_get(r->headers_in, "If-Match");
    const char *since = apr_table_get(r->headers_in, "If-Unmodified-Since");
    apr_time_t time = 0;
    if (etags)
        return strcmp(etags, "*") == 0 || ap_find_etag_strong(r->pool, etags, page->etag);
    return !since || !ca_date_parse(since, &time) || page->last_modified <= time;
}

/* A copy stands before a folder's listing, for those who may use the cache, but not before a file.
 */
static bool is_for_request(ca_visit *visit, request_rec *r, const ca_found *found)
{
    int64_t source = found->copy->page.source;
    if (source != CA_SOURCE_COPY || r->finfo.filetype != APR_DIR)
        return source == CA_SOURCE_PUSH;
    return !ca_key_make(visit, r, visit->rules, found->now).reason && !visit->user_cookies &&
           apr_is_empty_table(visit->selector.keyed);
}

static int serve_pushed(ca_visit *visit, request_rec *r, apr_time_t now)
{
    if (ca_key_make_plain(visit, r, visit->rules, now).reason)
        return DECLINED;
    ca_found found = find_selected(visit, r, now);
    if (!is_hit(visit, &found) || !is_for_request(visit, r, &found))
        return DECLINED;
    return meets_preconditions(r, &found.copy->page) ? serve_hit(visit, r, &found, false)
                                                     : HTTP_PRECONDITION_FAILED;
}

int ca_lookup_answer_pushed(ca_visit *visit, request_rec *r, apr_time_t now)
{
    if (!may_hold_pushed(r, now))
        return DECLINED;
    ca_visit before = *visit;
    int result = serve_pushed(visit, r, now);
    if (result == DECLINED)
        *visit = before;
    return result;
}

/* Waiting is pointless for a page that is not going to be stored, or is never fresh. */
static bool is_worth_waiting_for(const ca_visit *visit, const ca_found *found)
{
    const ca_method *method = found->copy ? &found->copy->page.method : NULL;
    return found->name && !is_hit(visit, found) &&
           !ca_fill_was_refused(visit->cache->root.index, found->id, found->now) &&
           !(method && method->kind == CA_METHOD_HTTP && !method->seconds);
}

/* Returns with a hit, or with the lock, or with no reason to wait any longer. Whoever waited gets
 * nothing from the request that they waited for, except through the store. */
static ca_found take_turn(ca_visit *visit, request_rec *r, ca_found found, ca_lock *lock)
{
    for (int waits = 0; waits < MOST_WAITS && is_worth_waiting_for(visit, &found); waits++) {
        uint64_t id = found.id;
        bool has_fallback = found.standing == CA_STANDING_FALLBACK && !visit->regenerating;
        apr_status_t status = ca_lock_take(
            lock, visit->cache->root.path, CA_LOCK_FILL, id,
            has_fallback ? WAIT_WITH_FALLBACK : apr_time_from_sec(found.settings.timeout));
        found = find(visit, r, apr_time_now());
        if (status == APR_TIMEUP && has_fallback && found.standing == CA_STANDING_FALLBACK)
            found.standing = CA_STANDING_STALE;
        if (status != APR_SUCCESS || (found.id == id && is_worth_waiting_for(visit, &found)))
            break;
        ca_lock_release(lock);
    }
    return found;
}

static int serve_if_hit(ca_visit *visit, request_rec *r, ca_found *found)
{
    int result = is_hit(visit, found) ? serve_hit(visit, r, found, false) : DECLINED;
    if (result == DECLINED && is_hit(visit, found))
        found->standing = CA_STANDING_PURGED;
    return result;
}

/* A policy may have the page brought from elsewhere, which still counts as a miss. */
static int serve_if_routed(ca_visit *visit, request_rec *r, ca_found *found)
{
    ca_routing routing = ca_consult_route(visit, r, found);
    if (!routing.status && !routing.source)
        return DECLINED;
    *found = find(visit, r, apr_time_now());
    if (visit->regenerating)
        return routing.status ? routing.status : serve_if_hit(visit, r, found);
    if (!routing.status && !is_hit(visit, found))
        return DECLINED;
    visit->status = apr_psprintf(r->pool, "CacheAware; fwd=uri-miss; detail=\"%s%s\"",
                                 routing.status ? "answered by the policy" : "from ",
                                 routing.status ? "" : routing.source);
    int result =
        routing.status ? routing.status : ca_serve_copy(visit, r, found->copy, false, found->now);
    if (result != DECLINED)
        ca_index_count(visit->cache->root.index, CA_COUNTER_MISSES);
    return result;
}

int ca_lookup_answer(ca_visit *visit, request_rec *r, apr_time_t now)
{
    ca_index *index = visit->cache->root.index;
    ca_lock lock = {.held = false};
    int result = apr_is_empty_table(visit->selector.keyed) ? DECLINED
                                                           : ca_lookup_answer_pushed(visit, r, now);
    if (result != DECLINED)
        return result;
    ca_found found = find(visit, r, now);
    result = serve_if_hit(visit, r, &found);
    if (result == DECLINED && !r->header_only)
        result = serve_if_routed(visit, r, &found);
    if (result == DECLINED && !r->header_only) {
        found = take_turn(visit, r, found, &lock);
        if ((result = serve_if_hit(visit, r, &found)) != DECLINED && !visit->regenerating)
            ca_index_count(index, CA_COUNTER_COLLAPSED);
    }
    if (result != DECLINED)
        return result;
    if (!visit->regenerating)
        ca_index_count(index, CA_COUNTER_MISSES);
    if (!r->header_only && found.name)
        return ca_fill_run(visit, r, &found, lock);
    ca_visit_report(visit, ca_lookup_forward(&found),
                    found.name ? CA_REFUSED(HEAD, NULL) : CA_REFUSED(UNAVAILABLE, NULL), r->pool);
    return DECLINED;
}
