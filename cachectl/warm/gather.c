#include "cachectl/warm/gather.h"

#include "cachectl/warm/document.h"

#define MOST_PAGES 1000000
#define MOST_SITEMAPS 50000
#define DEEPEST_INDEX 3

/* A sitemap that an index names, with the number of indexes above it. */
typedef struct {
    const char *url;
    int depth;
} pending;

ca_gathering ca_gather_begin(const ca_fetch_limits *limits, ca_tally *tally, apr_pool_t *pool)
{
    return (ca_gathering){ca_text_list(pool), apr_hash_make(pool), .limits = limits, .tally = tally,
                          .sitemaps = apr_array_make(pool, 4, sizeof(pending))};
}

static void fail(ca_gathering *found, const char *subject, const char *reason)
{
    ca_tally_add(found->tally, subject, (ca_warmed){CA_WARMED_FAILED, reason});
}

/* A lasting copy of the URL, or NULL if it has been met before. */
static const char *first_sight(ca_gathering *found, const char *url)
{
    if (apr_hash_get(found->seen, url, APR_HASH_KEY_STRING))
        return NULL;
    url = apr_pstrdup(found->pages->pool, url);
    apr_hash_set(found->seen, url, APR_HASH_KEY_STRING, url);
    return url;
}

static void add_link(ca_gathering *found, const char *source, const ca_link *link, int depth,
                     apr_pool_t *pool)
{
    const char *url = NULL, *error = ca_document_url(link->text, &url, pool);
    if (error)
        fail(found,
             apr_psprintf(pool, "%s (%s, line %d)", ca_text_printable(link->text, pool), source,
                          link->line),
             error);
    else if ((url = first_sight(found, url)) && depth)
        APR_ARRAY_PUSH(found->sitemaps, pending) = (pending){url, depth};
    else if (url)
        ca_text_push(found->pages, url);
}

static const char *add_links(ca_gathering *found, const char *source, const ca_document *document,
                             int depth, apr_pool_t *pool)
{
    bool is_index = document->kind == CA_DOCUMENT_INDEX;
    if (document->kind == CA_DOCUMENT_OTHER)
        return "it lists no URL; write a full http or https URL on each line";
    if (is_index && depth >= DEEPEST_INDEX)
        return "sitemap indexes are nested more than 3 deep";
    CA_EACH (const ca_link, link, document->links) {
        if ((found->full =
                 found->pages->nelts >= MOST_PAGES || found->sitemaps->nelts >= MOST_SITEMAPS))
            return "one run takes at most 1,000,000 pages and 50,000 sitemaps; the rest is left "
                   "out";
        add_link(found, source, link, is_index ? depth + 1 : 0, pool);
    }
    return NULL;
}

static void read_document(ca_gathering *found, const char *source, ca_input input, int depth,
                          apr_pool_t *pool)
{
    ca_document document;
    const char *error = ca_document_parse(input, &document, pool);
    if (error || (error = add_links(found, source, &document, depth, pool)))
        fail(found, source, error);
}

static void read_sitemap(ca_gathering *found, pending sitemap, apr_pool_t *pool)
{
    ca_download download = ca_fetch_document(sitemap.url, found->limits, pool);
    if (download.outcome.kind == CA_WARMED_FAILED)
        fail(found, sitemap.url, download.outcome.reason);
    else
        read_document(found, sitemap.url, download.body, sitemap.depth, pool);
}

/* The list grows while it is walked, so this goes by position. */
static void read_pending(ca_gathering *found, apr_pool_t *scratch)
{
    while (!found->full && found->sitemaps_read < found->sitemaps->nelts) {
        apr_pool_clear(scratch);
        read_sitemap(found, APR_ARRAY_IDX(found->sitemaps, found->sitemaps_read++, pending),
                     scratch);
    }
}

void ca_gather_file(ca_gathering *found, const char *name, ca_input input)
{
    apr_pool_t *scratch = NULL;
    apr_pool_create(&scratch, found->pages->pool);
    read_document(found, name, input, 0, scratch);
    read_pending(found, scratch);
    apr_pool_destroy(scratch);
}

/* A page that merely mentions URLs must not be taken for a list of them. */
static bool lists_pages(const ca_download *download, const ca_document *document)
{
    if (document->kind != CA_DOCUMENT_LIST)
        return document->kind != CA_DOCUMENT_OTHER;
    return (download->is_plain_text || ca_input_is_gzip(download->body)) &&
           ca_document_is_url(APR_ARRAY_IDX(document->links, 0, ca_link).text);
}

static void read_page_or_document(ca_gathering *found, const char *url, apr_pool_t *pool)
{
    ca_document document = {CA_DOCUMENT_OTHER, NULL};
    ca_download download = ca_fetch_document(url, found->limits, pool);
    const char *error = NULL;
    if (download.outcome.kind != CA_WARMED_FAILED)
        error = ca_document_parse(download.body, &document, pool);
    if (!lists_pages(&download, &document) && !(error && ca_input_is_gzip(download.body)))
        ca_tally_add(found->tally, url, download.outcome);
    else if (error || (error = add_links(found, url, &document, 0, pool)))
        fail(found, url, error);
}

void ca_gather_url(ca_gathering *found, const char *text)
{
    apr_pool_t *scratch = NULL;
    apr_pool_create(&scratch, found->pages->pool);
    const char *url = NULL, *error = ca_document_url(text, &url, scratch);
    if (error)
        fail(found, text, error);
    else if ((url = first_sight(found, url)))
        read_page_or_document(found, url, scratch);
    read_pending(found, scratch);
    apr_pool_destroy(scratch);
}
