/* Storing a reply that no application behind this server made: one that came by PUSH, from a
 * warehouse, or from another site. The daemon never regenerates such a page. It stays until it is
 * replaced, purged or evicted, or its lifetime ends: method T and HTTP's have one, N and A none.
 *
 *     ca_page page;
 *     ca_installation how = {.url = url, .source = CA_SOURCE_COPY, .born = ca_stamp_tick(index)};
 *     ca_content *content = ca_content_make(root, CA_LIMIT_BODY, pool);
 *     ca_install_admit(&how, 200, headers, &page, pool);   or ca_meta_parse of another root's page
 *     ca_content_add(content, data, size);                 or ca_content_add_file
 *     ca_install_page(root, &how, &page, content, pool);
 *
 * Any thread may call these. */
#ifndef CA_INSTALL_H
#define CA_INSTALL_H

#include "core/content.h"

typedef struct {
    ca_url url;       /* with a scheme */
    ca_source source; /* CA_SOURCE_PUSH or CA_SOURCE_COPY */
    apr_time_t born;  /* ca_stamp_tick before the reply began to come: a later purge refuses it */
    /* Leaves a stored page in place if that has a higher edition or, unless both have editions,
     * a later Last-Modified or else a lower age. */
    bool keep_fresher;
    const apr_table_t *request; /* the headers that the reply's Vary refers to; may be NULL */
} ca_installation;

typedef enum {
    CA_INSTALL_REFUSED,
    CA_INSTALL_CREATED,
    CA_INSTALL_REPLACED,
    CA_INSTALL_KEPT /* the stored page is the fresher, and stays */
} ca_install_outcome;

typedef struct {
    ca_install_outcome outcome;
    ca_refusal refusal;
} ca_installed;

/* Makes `page` of a reply's status and headers, if a shared cache may store it. Its age comes from
 * Age and Date, its tags from CacheAware-Tags and the like, its edition from CacheAware-Version.
 * A reply that names no lifetime gets method N. */
ca_refusal ca_install_admit(const ca_installation *how, int status, const apr_table_t *headers,
                            ca_page *page, apr_pool_t *pool);
/* Stores `page` with `content` for its body. The caller may have set `edition`, `tags`, `method`,
 * `rendered` and `checked` (now, less the age). Validators that the page has are kept. Whatever
 * ties it to another server is replaced. A page of one user, or with keyed headers, is refused. */
ca_installed ca_install_page(const ca_root *root, const ca_installation *how, ca_page *page,
                             ca_content *content, apr_pool_t *pool);
/* The same with the body of the stored page `held`, which its origin has confirmed. */
ca_refusal ca_install_renew(const ca_root *root, const ca_installation *how, ca_page *page,
                            const ca_page *held, apr_pool_t *pool);

/* Installing leaves the compressed copies for the first request that accepts one, which calls this
 * with the page in memory. False if the page has changed, or cannot be written now. */
bool ca_install_compress(const ca_root *root, const ca_page *page, apr_pool_t *pool);

#endif
