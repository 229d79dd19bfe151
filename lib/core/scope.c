#include "core/scope.h"

#include "core/hash.h"
#include "core/limit.h"
#include "core/tracking.h"

static char *put_byte(char *out, unsigned char byte)
{
    if (byte <= ' ' || byte == 0x7f)
        return out + apr_snprintf(out, 4, "%%%02X", byte);
    *out = (char)byte;
    return out + 1;
}

static char *decode(const char *text, size_t length, bool in_query, apr_pool_t *pool)
{
    char *result = apr_palloc(pool, length * 3 + 1), *out = result;
    for (size_t i = 0; i < length; i++) {
        unsigned char byte = (unsigned char)text[i];
        if (byte == '%' && i + 2 < length && apr_isxdigit(text[i + 1]) &&
            apr_isxdigit(text[i + 2])) {
            byte = (unsigned char)strtol((char[]){text[i + 1], text[i + 2], '\0'}, NULL, 16);
            i += 2;
        }
        out = put_byte(out, in_query && byte == '+' ? ' ' : byte);
    }
    *out = '\0';
    return result;
}

/* Resolves "//", "/./" and "/../". The last segment of a prefix is unfinished and stays. */
static char *resolve(const char *path, bool whole, apr_pool_t *pool)
{
    char *result = apr_palloc(pool, strlen(path) + 2), *out = result;
    *out++ = '/';
    while (*path) {
        size_t length = strcspn(path, "/");
        bool closed = path[length] == '/';
        bool dots = (closed || whole) && length <= 2 && strspn(path, ".") == length;
        if (!dots)
            out = mempcpy(out, path, length + closed);
        else if (length == 2 && out > result + 1)
            out = (char *)memrchr(result, '/', (size_t)(out - 1 - result)) + 1;
        path += length + closed;
    }
    *out = '\0';
    return result;
}

static const char *loose_form(const char *target, bool whole, apr_pool_t *pool)
{
    size_t length = strcspn(target, "?");
    bool has_query = target[length] == '?';
    const char *query = target + length + has_query;
    return apr_pstrcat(pool, resolve(decode(target, length, false, pool), whole || has_query, pool),
                       whole || has_query ? "?" : "", decode(query, strlen(query), true, pool),
                       NULL);
}

const char *ca_scope_loose_path(const char *target, apr_pool_t *pool)
{
    return loose_form(target, true, pool);
}

static bool is_tracking(const char *name, const void *pool)
{
    return ca_tracking_parameter(decode(name, strlen(name), true, (apr_pool_t *)pool), NULL);
}

/* The query is found and filtered before it is decoded, since escapes may hide "?" and "&". */
const char *ca_scope_loose_url(const char *target, apr_pool_t *pool)
{
    size_t length = strcspn(target, "?");
    const char *query = target + length + (target[length] == '?');
    query = ca_url_filter_query(query, is_tracking, pool, pool);
    apr_array_header_t *parameters =
        ca_text_split(query ? decode(query, strlen(query), true, pool) : NULL, "&", pool);
    ca_text_sort(parameters);
    return apr_pstrcat(pool, resolve(decode(target, length, false, pool), true, pool), "?",
                       apr_array_pstrcat(pool, parameters, '&'), NULL);
}

const char *ca_scope_loose_tag(const char *tag, apr_pool_t *pool)
{
    char *result = apr_palloc(pool, strlen(tag) * 3 + 1), *out = result;
    for (; *tag; tag++)
        out = put_byte(out, (unsigned char)*tag);
    *out = '\0';
    return result;
}

uint64_t ca_scope_seed(ca_scope_kind kind, const char *host)
{
    return ca_hash_add(ca_hash_byte(CA_HASH_START, (char)kind), host);
}

uint64_t ca_scope_hash(ca_scope_kind kind, const char *host, const char *text)
{
    uint64_t hash = ca_scope_seed(kind, host);
    for (; *text; text++)
        hash = ca_hash_byte(hash, *text);
    return hash;
}

apr_array_header_t *ca_scope_list(apr_pool_t *pool)
{
    return apr_array_make(pool, 4, sizeof(ca_scope));
}

static void add(apr_array_header_t *scopes, ca_scope_kind kind, const char *host, const char *text)
{
    APR_ARRAY_PUSH(scopes, ca_scope) = (ca_scope){.kind = kind, .host = host, .text = text};
}

void ca_scope_add_url(apr_array_header_t *scopes, const char *host, const char *target)
{
    apr_pool_t *pool = scopes->pool;
    const char *type_a = ca_url_to_type_a(target, pool);
    if (type_a)
        add(scopes, CA_SCOPE_URL, host, ca_scope_loose_url(type_a, pool));
    if (type_a && memchr(type_a, ',', strcspn(type_a, "?"))) {
        const char *flat = ca_url_from_flat(target, pool);
        if (flat)
            add(scopes, CA_SCOPE_URL, host, ca_scope_loose_url(flat, pool));
    }
    add(scopes, CA_SCOPE_URL, host, ca_scope_loose_url(target, pool));
}

/* An escape that the prefix cuts short is decoded in the pages' paths, and would match none. */
static const char *drop_cut_escape(const char *prefix, apr_pool_t *pool)
{
    const char *mark = strrchr(prefix, '%');
    bool cut = mark && (!mark[1] || (apr_isxdigit(mark[1]) && !mark[2]));
    return cut ? apr_pstrmemdup(pool, prefix, (size_t)(mark - prefix)) : prefix;
}

static void add_loose_prefix(apr_array_header_t *scopes, const char *host, const char *prefix)
{
    const char *text = loose_form(drop_cut_escape(prefix, scopes->pool), false, scopes->pool);
    add(scopes, CA_SCOPE_PREFIX, host, apr_pstrndup(scopes->pool, text, CA_LIMIT_PREFIX));
}

void ca_scope_add_prefix(apr_array_header_t *scopes, const char *host, const char *prefix)
{
    char *type_a = apr_pstrdup(scopes->pool, prefix), *slash = strrchr(type_a, '/');
    char *bang = strchr(prefix, '?') ? NULL : strchr(slash ? slash : type_a, '!');
    if (bang) {
        char *leaf = slash ? slash : type_a;
        *bang = '?';
        leaf[strcspn(leaf, "~")] = '\0'; /* a Type-B escape, perhaps cut short */
        add_loose_prefix(scopes, host, type_a);
    }
    add_loose_prefix(scopes, host, prefix);
}

void ca_scope_add_tag(apr_array_header_t *scopes, const char *host, const char *tag)
{
    add(scopes, CA_SCOPE_TAG, host, ca_scope_loose_tag(tag, scopes->pool));
}

void ca_scope_add_target(apr_array_header_t *scopes, const char *host, const char *target)
{
    if (ca_text_ends(target, "*"))
        ca_scope_add_prefix(scopes, host, apr_pstrndup(scopes->pool, target, strlen(target) - 1));
    else
        ca_scope_add_url(scopes, host, target);
}

void ca_scope_soften(apr_array_header_t *scopes, int first)
{
    for (int i = first; i < scopes->nelts; i++)
        APR_ARRAY_IDX(scopes, i, ca_scope).soft = true;
}

void ca_scope_spare_pushed(apr_array_header_t *scopes, int first)
{
    for (int i = first; i < scopes->nelts; i++)
        APR_ARRAY_IDX(scopes, i, ca_scope).mild = true;
}

const char *ca_scope_describe(const ca_scope *scope, apr_pool_t *pool)
{
    const char *host = strcmp(scope->host, CA_EVERY_HOST) == 0 ? "every host" : scope->host;
    const char *kind = scope->kind == CA_SCOPE_TAG ? "tag" : "prefix";
    size_t length = strlen(scope->text);
    if (scope->kind == CA_SCOPE_URL) {
        kind = "URL";
        length -= ca_text_ends(scope->text, "?");
    }
    return apr_psprintf(pool, "%s %s on %s", kind,
                        ca_text_printable(apr_pstrndup(pool, scope->text, length), pool),
                        ca_text_printable(host, pool));
}
