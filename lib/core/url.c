#include "core/url.h"

/* Type B keeps a URL's percent-escapes as they are, so that it can give them back. The few bytes
 * that cannot stand in a name are written ~XX instead. ~00 stands for nothing: it marks a name as
 * Type B where it could be taken for a permalink. */
#define CERTAIN_MARK "~00"
static const struct {
    char code[4];
    char byte;
} escapes[] = {{"~21", '!'}, {"~2C", ','}, {"~2F", '/'},
               {"~3F", '?'}, {"~7E", '~'}, {CERTAIN_MARK, '\0'}};

static const char *escape_at(const char *text, size_t length)
{
    for (size_t i = 0; length >= 3 && *text == '~' && i < CA_COUNT(escapes); i++)
        if (memcmp(text, escapes[i].code, 3) == 0)
            return &escapes[i].byte;
    return NULL;
}

static char *escape(const char *text, size_t length, const char *special, apr_pool_t *pool)
{
    char *result = apr_palloc(pool, length * 3 + 1), *out = result;
    for (size_t i = 0; i < length; i++)
        if (strchr(special, text[i]) || escape_at(text + i, length - i))
            out += apr_snprintf(out, 4, "~%02X", (unsigned char)text[i]);
        else
            *out++ = text[i];
    *out = '\0';
    return result;
}

static char *unescape(const char *text, size_t length, apr_pool_t *pool)
{
    char *result = apr_palloc(pool, length + 1), *out = result;
    for (size_t i = 0; i < length; i++) {
        const char *byte = escape_at(text + i, length - i);
        if (!byte)
            *out++ = text[i];
        else if (i += 2, *byte)
            *out++ = *byte;
    }
    *out = '\0';
    return result;
}

/* "/yahoo!-news.html" is a permalink; "/page.php!flag.html" and "/find!q=x.html" are Type B. */
static bool reads_as_type_b(const char *base, const char *query)
{
    return !*query || !*base || strchr(query, '=') || ca_text_ends(base, ".php") ||
           ca_text_ends(query, CERTAIN_MARK);
}

static const char *last_segment(const char *target, size_t path_length)
{
    const char *slash = memrchr(target, '/', path_length);
    return slash ? slash + 1 : target;
}

static size_t extension_length(const char *name)
{
    if (ca_text_ends(name, ".html"))
        return strlen(".html");
    return ca_text_ends(name, ".js") ? strlen(".js") : 0;
}

const char *ca_url_to_type_b(const char *target, const char *extension, apr_pool_t *pool)
{
    size_t path_length = strcspn(target, "?");
    const char *leaf = last_segment(target, path_length);
    const char *query = target + path_length + (target[path_length] == '?');
    const char *base = escape(leaf, (size_t)(target + path_length - leaf), "!", pool);
    query = escape(query, strlen(query), "/?", pool);
    return apr_pstrcat(pool, apr_pstrmemdup(pool, target, (size_t)(leaf - target)), base, "!",
                       query, reads_as_type_b(base, query) ? "" : CERTAIN_MARK, extension, NULL);
}

/* A Type-B link may have gained a query of its own, such as a campaign's; it joins the rest. */
static const char *join(const char *path, const char *query, const char *rest, apr_pool_t *pool)
{
    rest += *rest == '?';
    return apr_pstrcat(pool, path, *query || *rest ? "?" : "", query, *query && *rest ? "&" : "",
                       rest, NULL);
}

const char *ca_url_to_type_a(const char *target, apr_pool_t *pool)
{
    size_t path_length = strcspn(target, "?");
    const char *leaf = last_segment(target, path_length);
    size_t leaf_length = (size_t)(target + path_length - leaf);
    if (!memchr(leaf, '!', leaf_length))
        return NULL;
    char *base = apr_pstrmemdup(pool, leaf, leaf_length);
    size_t extension = extension_length(base);
    if (!extension)
        return NULL;
    base[leaf_length - extension] = '\0';
    char *query = strchr(base, '!');
    *query++ = '\0';
    if (!reads_as_type_b(base, query))
        return NULL;
    base = unescape(base, strlen(base), pool);
    if (strpbrk(base, "/?"))
        return NULL;
    const char *folder = apr_pstrmemdup(pool, target, (size_t)(leaf - target));
    return join(apr_pstrcat(pool, folder, base, NULL), unescape(query, strlen(query), pool),
                target + path_length, pool);
}

const char *ca_url_from_flat(const char *name, apr_pool_t *pool)
{
    name += strspn(name, "/,");
    size_t length = strcspn(name, "?");
    char *path = apr_pstrmemdup(pool, name, length);
    size_t extension = extension_length(path);
    if (!extension)
        return NULL;
    path[length - extension] = '\0';
    char *query = path + strcspn(path, "!");
    if (*query)
        *query++ = '\0';
    for (char *comma = path; (comma = strchr(comma, ','));)
        *comma = '/';
    path = unescape(path, strlen(path), pool);
    if (*path == '/' || strchr(path, '?'))
        return NULL;
    return join(apr_pstrcat(pool, "/", path, NULL), unescape(query, strlen(query), pool),
                name + length, pool);
}

static size_t host_length(const char *authority)
{
    const char *bracket = *authority == '[' ? strchr(authority, ']') : NULL;
    return bracket ? (size_t)(bracket + 1 - authority) : strcspn(authority, ":");
}

const char *ca_url_host(const char *authority, apr_pool_t *pool)
{
    char *host = ca_text_lower(authority, pool);
    size_t length = host_length(host);
    host[length && host[length - 1] == '.' ? length - 1 : length] = '\0';
    return host;
}

static bool is_valid_host(const char *host)
{
    if (*host == '[')
        return strcmp(host + 1 + strspn(host + 1, "0123456789abcdef:."), "]") == 0;
    return *host && !ca_text_ends(host, ".") &&
           !host[strspn(host, "abcdefghijklmnopqrstuvwxyz0123456789.-_")];
}

/* True for what browsers send, which then needs no work. */
static bool is_canonical(const char *text, long usual_port)
{
    const char *at = text;
    long port = 0;
    while ((*at >= 'a' && *at <= 'z') || (*at >= '0' && *at <= '9') || *at == '.' || *at == '-')
        at++;
    if (at == text || at[-1] == '.' || (*at && (*at != ':' || at[1] == '0')))
        return false;
    if (!*at++)
        return true;
    while (*at >= '0' && *at <= '9' && port <= UINT16_MAX)
        port = port * 10 + (*at++ - '0');
    return !*at && port && port <= UINT16_MAX && port != usual_port;
}

const char *ca_url_authority(const char *text, const char *scheme, apr_pool_t *pool)
{
    long usual_port = strcmp(scheme, "https") == 0 ? 443 : 80;
    if (is_canonical(text, usual_port))
        return text;
    const char *host = ca_url_host(text, pool), *port = text + host_length(text);
    if (!is_valid_host(host))
        return NULL;
    if (!*port || strcmp(port, ":") == 0)
        return host;
    if (*port++ != ':' || port[strspn(port, "0123456789")])
        return NULL;
    long number = strtol(port, NULL, 10);
    if (number < 1 || number > UINT16_MAX)
        return NULL;
    return number == usual_port ? host : apr_psprintf(pool, "%s:%ld", host, number);
}

bool ca_url_parse(const char *text, ca_url *url, apr_pool_t *pool)
{
    bool secure = strncasecmp(text, "https://", strlen("https://")) == 0;
    if (!secure && strncasecmp(text, "http://", strlen("http://")) != 0)
        return false;
    url->scheme = secure ? "https" : "http";
    text += strlen(url->scheme) + strlen("://");
    const char *end = text + strcspn(text, "/?#");
    const char *user_end = memrchr(text, '@', (size_t)(end - text));
    text = user_end ? user_end + 1 : text;
    url->authority =
        ca_url_authority(apr_pstrmemdup(pool, text, (size_t)(end - text)), url->scheme, pool);
    url->target = apr_pstrcat(pool, *end == '/' ? "" : "/",
                              apr_pstrmemdup(pool, end, strcspn(end, "#")), NULL);
    return url->authority != NULL;
}

const char *ca_url_format(const ca_url *url, apr_pool_t *pool)
{
    if (!url->scheme)
        return url->target;
    return apr_pstrcat(pool, url->scheme, "://", url->authority, url->target, NULL);
}

const char *ca_url_filter_query(const char *query, ca_name_test *drops, const void *context,
                                apr_pool_t *pool)
{
    if (!query)
        return NULL;
    char *kept = apr_palloc(pool, strlen(query) + 2), *out = kept;
    bool dropped = false;
    for (const char *at = query;; at++) {
        size_t length = strcspn(at, "&");
        if (drops(apr_pstrmemdup(pool, at, strcspn(at, "=&")), context)) {
            dropped = true;
        } else {
            out = mempcpy(out, at, length);
            *out++ = '&';
        }
        at += length;
        if (!*at)
            break;
    }
    if (!dropped)
        return query;
    if (out - kept <= 1)
        return NULL;
    out[-1] = '\0';
    return kept;
}

const char *ca_url_filter_target(const char *target, ca_name_test *drops, const void *context,
                                 apr_pool_t *pool)
{
    const char *mark = strchr(target, '?');
    if (!mark)
        return target;
    const char *query = mark[1] ? ca_url_filter_query(mark + 1, drops, context, pool) : NULL;
    if (query == mark + 1)
        return target;
    return join(apr_pstrmemdup(pool, target, (size_t)(mark - target)), query ? query : "", "",
                pool);
}

/* RFC 3986, 5.2.4. A front controller would not know the URL with its dots. */
static const char *remove_dot_segments(const char *target, apr_pool_t *pool)
{
    if (!strstr(target, "/."))
        return target;
    char *path = apr_palloc(pool, strlen(target) + 1), *out = path;
    while (*target == '/') {
        size_t length = strcspn(target + 1, "/?");
        bool dots = length && length <= 2 && strspn(target + 1, ".") == length;
        if (!dots)
            out = mempcpy(out, target, length + 1);
        else if (length == 2 && out > path)
            out = memrchr(path, '/', (size_t)(out - path));
        target += length + 1;
        if (dots && *target != '/')
            *out++ = '/';
    }
    memcpy(out, target, strlen(target) + 1);
    return path;
}

const char *ca_url_resolve(const char *reference, const ca_url *base, apr_pool_t *pool)
{
    ca_url url;
    if (ca_text_starts(reference, "//"))
        reference = apr_pstrcat(pool, "http:", reference, NULL);
    if (reference[strcspn(reference, ":/?#")] == ':') {
        bool same =
            ca_url_parse(reference, &url, pool) &&
            strcmp(ca_url_host(url.authority, pool), ca_url_host(base->authority, pool)) == 0;
        return same ? remove_dot_segments(url.target, pool) : NULL;
    }
    reference = apr_pstrndup(pool, reference, strcspn(reference, "#"));
    if (!*reference)
        return base->target;
    if (*reference == '/')
        return remove_dot_segments(reference, pool);
    char *path = apr_pstrndup(pool, base->target, strcspn(base->target, "?"));
    if (*reference != '?')
        strrchr(path, '/')[1] = '\0';
    return remove_dot_segments(apr_pstrcat(pool, path, reference, NULL), pool);
}
