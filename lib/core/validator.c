#include "core/validator.h"

#include "core/compress.h"
#include "core/date.h"

static apr_time_t whole_second(apr_time_t time)
{
    return apr_time_from_sec(apr_time_sec(time));
}

static const char *own_etag(const ca_page *page, apr_pool_t *pool)
{
    return page->md5 ? apr_pstrcat(pool, "\"", page->md5, "\"", NULL)
                     : apr_psprintf(pool, "\"%" APR_UINT64_T_HEX_FMT "\"", (uint64_t)page->born);
}

/* A validator that stayed while the body changed would earn the old copy a 304. */
static const char *trusted(const ca_page *page, const ca_page *old, bool changed, const char *name)
{
    const char *value = ca_page_header(page, name);
    return old && changed && ca_text_same(value, ca_page_header(old, name)) ? NULL : value;
}

void ca_validator_choose(ca_page *page, const ca_page *old, bool changed, apr_pool_t *pool)
{
    const char *etag = trusted(page, old, changed, "ETag");
    const char *date = trusted(page, old, changed, "Last-Modified");
    apr_time_t dated = 0;
    if (!date || !ca_date_parse(date, &dated))
        dated = 0;
    if (old && !changed) {
        bool follows = page->method.kind == CA_METHOD_HTTP;
        bool new_etag = etag && !ca_text_same(etag, ca_page_header(old, "ETag"));
        bool new_date = dated && !ca_text_same(date, ca_page_header(old, "Last-Modified"));
        page->etag = follows && new_etag ? etag : old->etag;
        page->last_modified = follows && new_date ? dated : old->last_modified;
        return;
    }
    page->etag = etag ? etag : own_etag(page, pool);
    page->last_modified = dated > 0 ? dated : whole_second(apr_time_now());
    /* A date in the future is sent as the present one, so a client that got another version within
     * this second holds an earlier date than this, and gets no 304. */
    if (old && !dated)
        page->last_modified =
            CA_MAX(page->last_modified,
                   CA_MIN(old->last_modified, page->last_modified) + apr_time_from_sec(1));
}

const char *ca_validator_etag(const ca_page *page, ca_encoding encoding, apr_pool_t *pool)
{
    if (encoding == CA_ENCODING_IDENTITY)
        return page->etag;
    bool quoted = ca_text_ends(page->etag, "\"");
    return apr_pstrcat(pool, apr_pstrndup(pool, page->etag, strlen(page->etag) - quoted), "-",
                       ca_compress_name(encoding), quoted ? "\"" : "", NULL);
}

/* Moves past W/ and the opening quote, and returns the length of what the quotes hold. */
static size_t opaque_part(const char **text)
{
    *text += ca_text_starts(*text, "W/") ? 2 : 0;
    bool quoted = **text == '"';
    *text += quoted;
    return strcspn(*text, quoted ? "\"" : ", \t");
}

static bool is_encoding_mark(const char *text, size_t length)
{
    return length == 0 || (length == 5 && ca_text_starts(text, "-gzip")) ||
           (length == 3 && ca_text_starts(text, "-br"));
}

static bool lists(const char *list, const char *etag)
{
    size_t etag_length = opaque_part(&etag);
    while (*(list += strspn(list, " \t,"))) {
        if (*list == '*')
            return true;
        size_t length = opaque_part(&list);
        if (length >= etag_length && memcmp(list, etag, etag_length) == 0 &&
            is_encoding_mark(list + etag_length, length - etag_length))
            return true;
        list += length;
        list += *list == '"';
    }
    return false;
}

bool ca_validator_matches(const ca_page *page, const apr_table_t *request)
{
    const char *etags = apr_table_get(request, "If-None-Match");
    const char *since = etags ? NULL : apr_table_get(request, "If-Modified-Since");
    apr_time_t time = 0;
    if (page->status >= 300)
        return false;
    return etags ? lists(etags, page->etag)
                 : since && ca_date_parse(since, &time) && time >= page->last_modified;
}
