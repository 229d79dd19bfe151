#include "cachemgrd/replicate/review.h"

#include "cachemgrd/replicate/relay.h"
#include "cluster/bundle.h"
#include "core/hash.h"
#include "core/journal.h"
#include "core/name.h"
#include "core/outbox.h"
#include "core/standing.h"
#include "core/store.h"

static uint64_t with(uint64_t hash, int64_t number)
{
    return ca_hash_mix(hash ^ (uint64_t)number);
}

int64_t ca_review_state(const ca_page *page)
{
    uint64_t hash = with(with(ca_hash_text(page->md5), page->born), page->checked);
    return (int64_t)(with(with(hash, page->method.kind), page->method.seconds) >> 1);
}

/* A push may change any header. */
static int64_t look_of(const ca_page *page)
{
    uint64_t hash = with(ca_hash_text(page->md5), page->status);
    return (int64_t)(with(hash, page->source == CA_SOURCE_PUSH ? page->born : 0) >> 1);
}

bool ca_review_doubts(const ca_node *node, const ca_page *page)
{
    return page->born < ca_relay_era(node->relay) &&
           !(page->source == CA_SOURCE_PUSH && ca_cluster_config_keeps_pushed(node->config));
}

static ca_account account_of(const ca_node *node, const ca_page *page, const char *channels,
                             apr_pool_t *pool)
{
    ca_settings settings;
    ca_index_settings(node->root->index, &settings);
    return (ca_account){.name = page->name,
                        .url = ca_url_format(&page->url, pool),
                        .tags = apr_array_pstrcat(pool, page->tags, ' '),
                        .channels = channels,
                        .born = page->born,
                        .due = ca_standing_due(page, (ca_stamps){0}, &settings),
                        .state = ca_review_state(page),
                        .look = look_of(page)};
}

/* The invalidations that have reached the kiosks' copies, if they were of that source. Those of a
 * pushed page have reached them whatever they were. */
static ca_stamps stamps_of(const ca_node *node, const ca_account *account, int64_t source,
                           apr_pool_t *pool)
{
    ca_page page = {
        .source = source, .born = account->born, .tags = ca_text_split(account->tags, " ", pool)};
    return ca_url_parse(account->url, &page.url, pool)
               ? ca_standing_find_stamps(node->root->index, &page, pool)
               : (ca_stamps){0};
}

/* Kiosks drop their copies, unless they subscribe to one of the page's channels. */
static void withdraw(ca_node *node, const char *address, const char *channels, apr_pool_t *pool)
{
    ca_url url;
    if (ca_url_parse(address, &url, pool))
        ca_outbox_add_replaced(node->root, &url, ca_text_split(channels, " ", pool), pool);
    ca_relay_wake(node->relay);
}

/* The channels whose delivery of the page is all that their kiosks need. A kiosk may keep a page
 * that varies under another name than the warehouse does. */
static const char *sufficient_channels(const ca_page *page, const ca_account *account)
{
    return page->vary->nelts ? "" : account->channels;
}

static bool has_left_one(const ca_account *old, const ca_account *new, apr_pool_t *pool)
{
    apr_array_header_t *channels = ca_text_split(old->channels, " ", pool);
    const char *present = apr_pstrcat(pool, " ", new->channels, " ", NULL);
    CA_EACH (const char *, channel, channels)
        if (!strstr(present, apr_pstrcat(pool, " ", *channel, " ", NULL)))
            return true;
    return false;
}

/* A copy that was due, or that a notice had reached, ends by itself. And a kiosk that was cut off
 * when a page changed in its channel is not sent the page once that has left the channel. */
static void review_change(ca_node *node, ca_ledger *ledger, const ca_page *page,
                          const ca_account *old, ca_account *new, apr_pool_t *pool)
{
    ca_stamps stamps = stamps_of(node, old, CA_SOURCE_PUSH, pool);
    bool changed = old->look != new->look, left = has_left_one(old, new, pool);
    bool untold = changed && !stamps.purged && !stamps.changed && new->born < old->due;
    new->revised = old->revised || (changed && *old->channels);
    if (untold || (left && new->revised))
        withdraw(node, new->url, untold ? sufficient_channels(page, new) : new->channels, pool);
    new->revised &= *new->channels != '\0';
    bool dropped = stamps_of(node, old, page->source, pool).purged || (untold && page->vary->nelts);
    ca_ledger_put(ledger, new, dropped, pool);
}

/* No channel carries it, so every kiosk drops the URL, and its first page goes out again. */
static void review_pushed_variant(ca_node *node, ca_ledger *ledger, const ca_page *page,
                                  apr_pool_t *pool)
{
    ca_account old, first, new = account_of(node, page, "", pool);
    if (ca_ledger_find(ledger, page->name, &old, pool) && old.look == new.look)
        return;
    withdraw(node, new.url, "", pool);
    ca_ledger_put(ledger, &new, true, pool);
    if (!ca_ledger_find(ledger, ca_name_of_url(&page->url, pool), &first, pool))
        return;
    ca_ledger_delete(ledger, first.name);
    ca_ledger_put(ledger, &first, true, pool);
}

void ca_review_unsent(ca_node *node, ca_ledger *ledger, const char *name, apr_pool_t *pool)
{
    ca_account account;
    if (ca_ledger_find(ledger, name, &account, pool) && account.revised)
        withdraw(node, account.url, "", pool);
}

static void purge(const ca_node *node, const ca_page *page, apr_pool_t *pool)
{
    apr_array_header_t *scopes = ca_scope_list(pool);
    ca_scope_add_url(scopes, ca_url_host(page->url.authority, pool), page->url.target);
    if (page->source != CA_SOURCE_PUSH)
        ca_scope_spare_pushed(scopes, 0);
    if (!ca_standing_find_stamps(node->root->index, page, pool).purged)
        ca_journal_invalidate(node->root, scopes, pool);
}

void ca_review_page(ca_node *node, ca_ledger *ledger, const char *name, const char *channels,
                    apr_pool_t *pool)
{
    ca_page page;
    ca_account old;
    bool known = ca_ledger_find(ledger, name, &old, pool);
    bool stored = ca_store_load(node->root, name, &page, pool) == APR_SUCCESS && page.url.scheme;
    if (stored && ca_review_doubts(node, &page))
        purge(node, &page, pool);
    if (stored && page.source == CA_SOURCE_PUSH && ca_name_is_variant(name)) {
        review_pushed_variant(node, ledger, &page, pool);
        return;
    }
    if (!stored || !ca_bundle_may_hold(&page) ||
        strcmp(name, ca_name_of_url(&page.url, pool)) != 0) {
        if (known && *old.channels &&
            (old.revised || !stamps_of(node, &old, CA_SOURCE_PUSH, pool).purged))
            withdraw(node, old.url, "", pool);
        if (known)
            ca_ledger_delete(ledger, name);
        return;
    }
    ca_account new = account_of(node, &page, channels, pool);
    if (!known && page.source == CA_SOURCE_PUSH) /* kiosks may have what was at its URL before */
        withdraw(node, new.url, sufficient_channels(&page, &new), pool);
    if (!known)
        ca_ledger_put(ledger, &new, true, pool);
    else if (old.state != new.state || strcmp(old.channels, channels) != 0)
        review_change(node, ledger, &page, &old, &new, pool);
}
