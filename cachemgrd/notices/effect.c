#include "cachemgrd/notices/effect.h"

#include "cachemgrd/log.h"
#include "core/file.h"
#include "core/journal.h"
#include "core/name.h"
#include "core/outbox.h"
#include "core/publish.h"
#include "core/store.h"

static void set_method(const ca_root *root, const char *name, ca_method method, apr_pool_t *pool)
{
    ca_page page;
    if (ca_store_load(root, name, &page, pool) != APR_SUCCESS ||
        ca_publish_is_pinned(&page, method))
        return;
    apr_status_t status = ca_publish_method(root, name, method, pool);
    if (status != APR_SUCCESS && status != ENOENT)
        ca_log("cannot set the method of pages/%s: %s", ca_text_printable(name, pool),
               ca_file_error(status, pool));
}

static void set_methods(const ca_root *root, const ca_url *url, ca_method method, apr_pool_t *pool)
{
    const char *name = ca_name_of_url(url, pool);
    const char *folder = apr_pstrcat(pool, name, CA_NAME_VARIANTS "/", NULL);
    apr_array_header_t *files =
        ca_file_list(apr_pstrcat(pool, root->path, "/pages/", folder, NULL), pool);
    set_method(root, name, method, pool);
    CA_EACH (const char *, file, files) {
        const char *variant = ca_name_of_file(apr_pstrcat(pool, folder, *file, NULL), pool);
        if (variant && ca_text_ends(*file, ".meta"))
            set_method(root, variant, method, pool);
    }
}

static void adopt(const ca_root *root, const ca_url *url, ca_method method, apr_pool_t *pool)
{
    ca_page known;
    const char *name = ca_name_of_url(url, pool);
    if (ca_store_load(root, name, &known, pool) == APR_SUCCESS) {
        if (known.listener)
            return;
        method = method.kind == CA_METHOD_NOTIFIED ? known.method : method;
    }
    apr_status_t status = ca_publish_adopt(root, url, method, pool);
    if (status == APR_SUCCESS || status == ENOENT || status == EEXIST)
        return;
    ca_log("cannot adopt the file of pages/%s: %s; it must be a regular file of 1 byte to %ld MiB "
           "that the daemon can read, in a folder where it can write",
           ca_text_printable(name, pool), ca_file_error(status, pool), CA_LIMIT_SEED >> 20);
}

static void reach_files(const ca_effect *effect, const ca_url *url, ca_method method,
                        apr_pool_t *pool)
{
    apr_array_header_t *urls = ca_hosts_places(effect->hosts, url, pool);
    CA_EACH (const ca_url, place, urls) {
        adopt(effect->root, place, method, pool);
        if (method.kind != CA_METHOD_NOTIFIED)
            set_methods(effect->root, place, method, pool);
    }
}

/* A "," in a Type-B name is either itself or, in the flat form, a "/". */
static void reach_page(const ca_effect *effect, const ca_notice *notice, apr_pool_t *pool)
{
    ca_url flat = notice->url;
    reach_files(effect, &notice->url, notice->method, pool);
    if (memchr(flat.target, ',', strcspn(flat.target, "?")) &&
        (flat.target = ca_url_from_flat(ca_url_to_type_b(flat.target, ".html", pool), pool)))
        reach_files(effect, &flat, notice->method, pool);
}

static apr_status_t act(const ca_effect *effect, const ca_notice *notice, apr_pool_t *pool)
{
    ca_method_kind kind = notice->method.kind;
    bool invalidates = kind == CA_METHOD_NONE || kind == CA_METHOD_NOTIFIED;
    apr_status_t status = invalidates ? ca_journal_invalidate(effect->root, notice->scopes, pool)
                                      : ca_index_verify(effect->root->index);
    if (status != APR_SUCCESS)
        return status;
    if (!invalidates) /* first, so that a page stored meanwhile is caught one way or the other */
        ca_pending_add(effect->pending, notice);
    if (kind != CA_METHOD_NONE && notice->url.target)
        reach_page(effect, notice, pool);
    ca_index_count(effect->root->index, CA_COUNTER_NOTICES);
    return APR_SUCCESS;
}

void ca_effect_refuse(const ca_effect *effect, const char *what, const char *cause)
{
    ca_log("bad notice %s: %s", what, cause);
    ca_index_count(effect->root->index, CA_COUNTER_BAD_NOTICES);
}

apr_status_t ca_effect_apply(const ca_effect *effect, const char *data, size_t size,
                             const char *source, apr_pool_t *pool)
{
    ca_notice notice;
    const char *error = ca_notice_parse(data, size, &notice, pool);
    ca_method_kind kind = error ? CA_METHOD_NONE : notice.method.kind;
    if (!effect->relayed && (kind == CA_METHOD_TIMED || kind == CA_METHOD_ADAPTIVE))
        ca_outbox_add_notice(effect->root, apr_pstrndup(pool, data, size), pool);
    if (!error)
        return act(effect, &notice, pool);
    const char *text = ca_text_printable(apr_pstrndup(pool, data, size), pool);
    ca_effect_refuse(effect, apr_psprintf(pool, "\"%s\" from %s", text, source), error);
    return APR_SUCCESS;
}

apr_status_t ca_effect_purge_all(const ca_effect *effect, apr_pool_t *pool)
{
    return ca_journal_admit_loss(effect->root, pool);
}
