#include "core/install.h"

#include "core/admit.h"
#include "core/compress.h"
#include "core/date.h"
#include "core/esi.h"
#include "core/file.h"
#include "core/header.h"
#include "core/journal.h"
#include "core/name.h"
#include "core/publish.h"
#include "core/selector.h"
#include "core/standing.h"
#include "core/store.h"
#include "core/validator.h"

#define VERSION_HEADER "CacheAware-Version"
#define LONGEST_VERSION 18 /* digits */

static bool is_listed(const char *name, const char *list, apr_pool_t *pool)
{
    apr_array_header_t *names = ca_text_split(list, ", \t", pool);
    CA_EACH (const char *, each, names)
        if (strcasecmp(*each, name) == 0)
            return true;
    return false;
}

static bool is_written_anew(const char *name)
{
    static const char *const names[] = {"Date",    "Server",        "Content-Type",
                                        "Trailer", "Content-Range", "Cache-Status"};
    for (size_t i = 0; i < CA_COUNT(names); i++)
        if (strcasecmp(name, names[i]) == 0)
            return true;
    return false;
}

static void keep_headers(const apr_table_t *headers, ca_page *page, apr_pool_t *pool)
{
    const char *of_connection = apr_table_getm(pool, headers, "Connection");
    CA_EACH_HEADER (header, headers)
        if (ca_header_is_stored(header->key) && !is_written_anew(header->key) &&
            !(of_connection && is_listed(header->key, of_connection, pool)))
            apr_table_addn(page->headers, header->key, header->val);
}

static ca_refusal check_audience(const apr_table_t *headers)
{
    const char *user = apr_table_get(headers, "CacheAware-User");
    if (apr_table_get(headers, "Set-Cookie") || apr_table_get(headers, "Set-Cookie2"))
        return CA_REFUSED(SET_COOKIE, NULL);
    return user && strcasecmp(user, "own") == 0 ? CA_REFUSED(PRIVATE, NULL) : CA_ACCEPTED;
}

static ca_refusal read_edition(const apr_table_t *headers, ca_page *page)
{
    const char *text = apr_table_get(headers, VERSION_HEADER);
    if (!text)
        return CA_ACCEPTED;
    if (!*text || text[strspn(text, "0123456789")] || strlen(text) > LONGEST_VERSION)
        return CA_REFUSED(MALFORMED, VERSION_HEADER " must be a number of up to 18 digits");
    page->edition = apr_atoi64(text);
    return CA_ACCEPTED;
}

/* Requests with cookies get a pushed page too, so Vary: Cookie must count for it. */
static void read_vary(const ca_installation *how, const apr_table_t *headers, ca_page *page,
                      apr_pool_t *pool)
{
    if (how->source == CA_SOURCE_PUSH &&
        is_listed("Cookie", apr_table_getm(pool, headers, "Vary"), pool)) {
        ca_text_push(page->vary, "cookie");
        ca_text_sort(page->vary);
    }
    CA_EACH (const char *, name, page->vary) {
        const char *value = how->request ? apr_table_getm(pool, how->request, *name) : NULL;
        if (value && ca_header_classify(*name) == CA_HEADER_CREDENTIAL)
            continue; /* the sender's own, such as its token */
        if (value)
            apr_table_setn(page->varied, *name, value);
    }
}

ca_refusal ca_install_admit(const ca_installation *how, int status, const apr_table_t *headers,
                            ca_page *page, apr_pool_t *pool)
{
    apr_time_t now = apr_time_now();
    ca_reply reply = {.own = headers,
                      .final = headers,
                      .usual = {CA_METHOD_NOTIFIED, 0},
                      .requested = now,
                      .received = now};
    ca_page_init(page, pool);
    page->status = status;
    page->content_type = apr_table_get(headers, "Content-Type");
    ca_refusal refusal = ca_admit_reply(&reply, page, pool);
    if (refusal.reason || (refusal = check_audience(headers)).reason ||
        (refusal = read_edition(headers, page)).reason)
        return refusal;
    if (apr_table_get(headers, "Content-Encoding"))
        return CA_REFUSED(ENCODED, apr_table_get(headers, "Content-Encoding"));
    page->rendered = now;
    page->checked = now - ca_admit_age(&reply, pool);
    if (ca_method_has_lifetime(page->method) &&
        page->checked + apr_time_from_sec(page->method.seconds) <= now)
        return CA_REFUSED(EXPIRED, NULL);
    keep_headers(headers, page, pool);
    read_vary(how, headers, page, pool);
    return CA_ACCEPTED;
}

static void naturalise(const ca_installation *how, ca_page *page, apr_pool_t *pool)
{
    apr_time_t now = apr_time_now();
    page->url = how->url;
    page->source = how->source;
    page->listener = CA_NO_LISTENER;
    page->server = page->route = page->pinned = 0;
    page->final_headers = apr_table_make(pool, 1);
    page->born = how->born;
    page->noticed = page->hold_until = page->failures = 0;
    page->error = NULL;
    page->rendered = page->rendered ? CA_MIN(page->rendered, now) : now;
    page->checked = page->checked ? CA_MIN(page->checked, now) : now;
    if (how->source == CA_SOURCE_PUSH)
        page->audience = CA_AUDIENCE_EVERYONE;
    if (page->content_type && strcasestr(page->content_type, "javascript"))
        page->extension = ".js";
}

/* A shell's gzip copy gives its parts their places, so it cannot wait. */
static ca_refusal take_body(ca_page *page, ca_content *content, apr_pool_t *pool)
{
    const ca_body *body = &page->bodies[CA_ENCODING_IDENTITY];
    ca_content_finish(content, page);
    page->parts = apr_array_make(pool, 1, sizeof(ca_part));
    if (!ca_esi_is_wanted(apr_table_overlay(pool, page->headers, page->error_headers), pool)) {
        page->compressible &= body->data && body->size >= CA_COMPRESS_SMALLEST;
        page->compress_later = page->compressible;
        return CA_ACCEPTED;
    }
    if (!body->data || !(page->parts = ca_esi_parse(body->data, (size_t)body->size, pool)))
        return CA_REFUSED(LARGE_SHELL, NULL);
    page->compress_later = false;
    page->extra_vary = "Cookie";
    ca_compress_page(page, pool);
    return CA_ACCEPTED;
}

static bool stated_change(const ca_page *page, apr_time_t *time)
{
    const char *text = ca_page_header(page, "Last-Modified");
    return text && ca_date_parse(text, time);
}

static bool is_fresher(const ca_page *one, const ca_page *other)
{
    apr_time_t one_changed = 0, other_changed = 0;
    if (one->edition && other->edition)
        return one->edition > other->edition;
    if (stated_change(one, &one_changed) && stated_change(other, &other_changed) &&
        one_changed != other_changed)
        return one_changed > other_changed;
    return apr_time_sec(one->checked) > apr_time_sec(other->checked);
}

/* One installation, while it holds the lock of the page's name. */
typedef struct {
    const ca_root *root;
    const ca_installation *how;
    ca_page *page, *old; /* `old` is NULL if nothing is stored under that name */
    bool vacant;         /* nor is there damaged metadata */
    apr_pool_t *pool;
    ca_lock lock;
    ca_page stored;
} job;

static apr_status_t hold(job *work, const char *name)
{
    ca_lock_release(&work->lock);
    work->page->name = name;
    apr_status_t status = ca_store_lock(work->root, name, &work->lock);
    apr_status_t loaded =
        status ? status : ca_store_load(work->root, name, &work->stored, work->pool);
    work->old = loaded == APR_SUCCESS ? &work->stored : NULL;
    work->vacant = loaded == ENOENT;
    return status;
}

static bool vary_alike(const ca_page *one, const ca_page *other, apr_pool_t *pool)
{
    return strcmp(apr_array_pstrcat(pool, one->vary, ','),
                  apr_array_pstrcat(pool, other->vary, ',')) == 0;
}

/* The URL's own name, unless an installed page for other values of the same Vary is there. */
static apr_status_t find_place(job *work)
{
    const ca_page *page = work->page;
    ca_selector selector = {.url = page->url, .keyed = page->keyed, .headers = page->varied};
    apr_status_t status = hold(work, ca_selector_first_name(&selector, work->pool));
    const ca_page *first = work->old;
    if (!first || !first->source || !page->vary->nelts || !vary_alike(first, page, work->pool) ||
        ca_selector_matches(&selector, first, work->pool) ||
        !ca_standing_is_served(work->root->index, first, work->pool))
        return status;
    return hold(work, ca_selector_variant_name(&selector, first, work->pool));
}

static bool must_yield(const job *work, bool old_serves)
{
    const ca_page *old = work->old, *page = work->page;
    if (work->how->keep_fresher && old->edition && page->edition)
        return old->edition > page->edition;
    if (!old_serves)
        return false;
    return work->how->keep_fresher ? is_fresher(old, page) : old->source && old->born > page->born;
}

static apr_status_t write_page(job *work, const ca_content *content)
{
    ca_page *page = work->page, *old = work->old;
    bool changed = !old || strcmp(old->md5, page->md5) != 0 || old->status != page->status;
    page->modified = changed ? apr_time_now() : old->modified;
    page->history = old ? ca_method_record(old->history, changed) : CA_HISTORY_EMPTY;
    if (!page->etag)
        ca_validator_choose(page, old, changed, work->pool);
    ca_index_set_gauge(work->root->index, CA_GAUGE_INSTALLED, 1);
    ca_journal_page(work->root, page->name, work->pool);
    if (!changed && ca_publish_keep_files(work->root, page, old, work->pool))
        return ca_store_save_meta(work->root, page, work->pool);
    int file = ca_content_file(content);
    if (!ca_publish_has_room(work->root, page, file >= 0, work->pool))
        return ENOSPC;
    return work->vacant && file < 0 ? ca_store_add(work->root, page, work->pool)
                                    : ca_store_save_from(work->root, page, file, work->pool);
}

static ca_installed refused(ca_refusal refusal)
{
    return (ca_installed){CA_INSTALL_REFUSED, refusal};
}

static ca_installed replace(job *work, const ca_content *content)
{
    const ca_page *page = work->page;
    if (ca_standing_find_stamps(work->root->index, page, work->pool).purged)
        return refused(CA_REFUSED(OVERTAKEN, NULL));
    if (!work->old && !ca_publish_may_add(work->root, page->name, work->pool))
        return refused(CA_REFUSED(VARIANTS, NULL));
    bool old_serves = work->old && ca_standing_is_served(work->root->index, work->old, work->pool);
    if (work->old && must_yield(work, old_serves))
        return (ca_installed){CA_INSTALL_KEPT, CA_ACCEPTED};
    apr_status_t status = write_page(work, content);
    if (status != APR_SUCCESS)
        return refused(ca_content_refusal(status, work->pool));
    return (ca_installed){old_serves ? CA_INSTALL_REPLACED : CA_INSTALL_CREATED, CA_ACCEPTED};
}

/* Variants of an earlier first page would come back if the URL varied in the same way again. */
static void drop_variants(const ca_root *root, const ca_page *first, apr_pool_t *pool)
{
    const char *folder = apr_pstrcat(pool, first->name, CA_NAME_VARIANTS "/", NULL);
    apr_array_header_t *files =
        ca_file_list(apr_pstrcat(pool, root->path, "/pages/", folder, NULL), pool);
    CA_EACH (const char *, file, files) {
        const char *name = ca_name_of_file(apr_pstrcat(pool, folder, *file, NULL), pool);
        if (name && ca_text_ends(*file, ".meta"))
            ca_publish_drop(root, name, first->born, pool);
    }
}

/* A page that takes the first place may have had a variant's, where its old self would linger. */
static void drop_own_variant(const ca_root *root, const ca_page *first, apr_pool_t *pool)
{
    ca_selector selector = {.url = first->url, .keyed = first->keyed, .headers = first->varied};
    ca_publish_drop(root, ca_selector_variant_name(&selector, first, pool), first->born, pool);
}

ca_installed ca_install_page(const ca_root *root, const ca_installation *how, ca_page *page,
                             ca_content *content, apr_pool_t *pool)
{
    if (page->user || !apr_is_empty_table(page->keyed))
        return refused(CA_REFUSED(PRIVATE, NULL));
    if (strlen(how->url.target) > CA_LIMIT_URL)
        return refused(CA_REFUSED(LONG_URL, NULL));
    naturalise(how, page, pool);
    ca_refusal refusal = take_body(page, content, pool);
    if (refusal.reason)
        return refused(refusal);
    job work = {.root = root, .how = how, .page = page, .pool = pool};
    apr_status_t status = ca_index_verify(root->index);
    if (status == APR_SUCCESS)
        status = find_place(&work);
    ca_installed result =
        status ? refused(ca_content_refusal(status, pool)) : replace(&work, content);
    ca_lock_release(&work.lock);
    bool stored = result.outcome == CA_INSTALL_CREATED || result.outcome == CA_INSTALL_REPLACED;
    if (stored && work.old && !vary_alike(work.old, page, pool))
        drop_variants(root, page, pool);
    else if (stored && page->vary->nelts && !ca_name_is_variant(page->name))
        drop_own_variant(root, page, pool);
    return result;
}

static ca_refusal renew(job *work, const ca_page *held)
{
    ca_page *page = work->page;
    const ca_page *old = work->old;
    if (!old || old->born != held->born ||
        ca_standing_find_stamps(work->root->index, old, work->pool).purged)
        return CA_REFUSED(OVERTAKEN, NULL);
    memcpy(page->bodies, old->bodies, sizeof page->bodies);
    page->extension = old->extension;
    page->md5 = old->md5;
    page->parts = old->parts;
    page->extra_vary = old->extra_vary;
    page->compressible = old->compressible;
    page->compress_later = old->compress_later;
    page->modified = old->modified;
    page->history = ca_method_record(old->history, false);
    ca_validator_choose(page, old, false, work->pool);
    ca_journal_page(work->root, page->name, work->pool);
    return ca_content_refusal(ca_store_save_meta(work->root, page, work->pool), work->pool);
}

ca_refusal ca_install_renew(const ca_root *root, const ca_installation *how, ca_page *page,
                            const ca_page *held, apr_pool_t *pool)
{
    job work = {.root = root, .how = how, .page = page, .pool = pool};
    naturalise(how, page, pool);
    apr_status_t status = hold(&work, held->name);
    ca_refusal refusal = status ? ca_content_refusal(status, pool) : renew(&work, held);
    ca_lock_release(&work.lock);
    return refusal;
}

/* Without room for the copies, the page is marked as done, so that hits do not try for ever. */
static apr_status_t add_copies(const ca_root *root, const ca_page *plain, apr_pool_t *pool)
{
    ca_page page = *plain;
    page.compress_later = false;
    ca_compress_page(&page, pool);
    ca_journal_page(root, page.name, pool);
    if (ca_publish_has_room(root, &page, false, pool) && !ca_store_save(root, &page, pool))
        return APR_SUCCESS;
    memcpy(page.bodies, plain->bodies, sizeof page.bodies);
    return ca_store_save_meta(root, &page, pool);
}

bool ca_install_compress(const ca_root *root, const ca_page *page, apr_pool_t *pool)
{
    ca_lock lock;
    if (!page->bodies[CA_ENCODING_IDENTITY].data || ca_store_try_lock(root, page->name, &lock))
        return false;
    bool done = ca_store_is_current(root, page, pool) && !add_copies(root, page, pool);
    ca_lock_release(&lock);
    return done;
}
