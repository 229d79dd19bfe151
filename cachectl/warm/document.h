/* Documents that list pages: URL lists, sitemaps and sitemap indexes. */
#ifndef CA_DOCUMENT_H
#define CA_DOCUMENT_H

#include "cachectl/input.h"

typedef enum {
    CA_DOCUMENT_OTHER, /* markup that is no sitemap, or text without a URL */
    CA_DOCUMENT_LIST,
    CA_DOCUMENT_SITEMAP,
    CA_DOCUMENT_INDEX
} ca_document_kind;

typedef struct {
    const char *text; /* as it is written, which may be no URL */
    int line;
} ca_link;

typedef struct {
    ca_document_kind kind;
    apr_array_header_t *links;
} ca_document;

/* Returns NULL, or what is wrong. Even then `kind` says what it seemed to be. */
const char *ca_document_parse(ca_input input, ca_document *document, apr_pool_t *pool);
/* Whether the text starts as an http or https URL does. */
bool ca_document_is_url(const char *text);
/* The URL as a browser would send it. Returns NULL, or what is wrong. */
const char *ca_document_url(const char *text, const char **url, apr_pool_t *pool);

/* The two formats, for ca_document_parse. */
void ca_url_list_parse(const apr_array_header_t *lines, ca_document *document, apr_pool_t *pool);
const char *ca_sitemap_parse(const char *text, int first_line, ca_document *document,
                             apr_pool_t *pool);

#endif
