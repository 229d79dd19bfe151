#include "cachectl/warm/document.h"

#include "cachectl/format.h"
#include "core/limit.h"
#include "core/url.h"

const char *ca_document_parse(ca_input input, ca_document *document, apr_pool_t *pool)
{
    apr_array_header_t *lines = NULL;
    *document = (ca_document){CA_DOCUMENT_OTHER, apr_array_make(pool, 64, sizeof(ca_link))};
    const char *error = ca_input_lines(input, &lines, pool);
    if (error)
        return error;
    const char *text = apr_array_pstrcat(pool, lines, '\n');
    size_t blank_lines = strspn(text, "\n"); /* XML forbids them, but PHP often prints some */
    if (text[blank_lines] == '<')
        return ca_sitemap_parse(text + blank_lines, (int)blank_lines + 1, document, pool);
    ca_url_list_parse(lines, document, pool);
    return NULL;
}

bool ca_document_is_url(const char *text)
{
    return strncasecmp(text, "http://", strlen("http://")) == 0 ||
           strncasecmp(text, "https://", strlen("https://")) == 0;
}

static const char *escape(const char *target, apr_pool_t *pool)
{
    char *result = apr_palloc(pool, 3 * strlen(target) + 1), *out = result;
    for (; *target; target++) {
        unsigned char byte = (unsigned char)*target;
        if (byte <= ' ' || byte > '~' || strchr("\"<>", byte))
            out += apr_snprintf(out, 4, "%%%02X", byte);
        else
            *out++ = *target;
    }
    *out = '\0';
    return result;
}

const char *ca_document_url(const char *text, const char **url, apr_pool_t *pool)
{
    ca_url parsed;
    if (strlen(text) > CA_LIMIT_URL)
        return "the URL is too long to be cached";
    if (!ca_format_is_utf8(text))
        return "the URL is not in UTF-8; save the file as UTF-8";
    if (!ca_url_parse(text, &parsed, pool))
        return "not a full http or https URL, such as https://example.com/page";
    parsed.target = escape(parsed.target, pool);
    *url = ca_url_format(&parsed, pool);
    return NULL;
}
