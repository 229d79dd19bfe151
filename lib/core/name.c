#include "core/name.h"

#include "core/hash.h"

/* Room is left for the longest ending, ".html.meta.cmr", within a file system's 255 bytes. */
#define SEGMENT_LIMIT 240
#define KEPT_HEAD 160
#define FOLDERS_LIMIT 1024
#define DEPTH_LIMIT 24

static bool is_plain_byte(char byte)
{
    return (unsigned char)byte > ' ' && byte != '\x7f' && byte != '/' && byte != '#';
}

static bool is_plain(const char *segment)
{
    size_t length = 0;
    while (is_plain_byte(segment[length]))
        length++;
    return length && !segment[length] && length <= SEGMENT_LIMIT;
}

/* A readable head and a hashed tail. No URL holds a "#", so no plain name looks like this. */
static const char *hashed(const char *text, apr_pool_t *pool)
{
    char *head = apr_pstrndup(pool, text, KEPT_HEAD);
    for (char *at = head; *at; at++)
        if (!is_plain_byte(*at) || *at == '!')
            *at = '_';
    return apr_pstrcat(pool, head, "#", ca_hash_md5(text, strlen(text), pool), NULL);
}

/* Files have a "!" in their names and folders have none, so the two never collide. */
static const char *folder_name(const char *segment, apr_pool_t *pool)
{
    bool fits = is_plain(segment) && !strchr(segment, '!') && strcmp(segment, ".") != 0 &&
                strcmp(segment, "..") != 0;
    return fits ? segment : hashed(segment, pool);
}

static bool is_ordinary_byte(char byte)
{
    return (unsigned char)byte > '#' && (unsigned char)byte < '~' && byte != '/' && byte != '?';
}

/* Most URLs need no escape and no hash, and every hit needs its name: this makes it in one pass.
 * NULL for any other URL. */
static const char *ordinary_name(const ca_url *url, apr_pool_t *pool)
{
    char name[SEGMENT_LIMIT + 2];
    const char *at = url->target;
    if (!url->scheme || *at != '/' ||
        strlen(url->scheme) + strlen(url->authority) + strlen(at) > SEGMENT_LIMIT - 2)
        return NULL;
    char *out = stpcpy(stpcpy(stpcpy(name, url->scheme), "@"), url->authority);
    *out = '\0';
    if (!is_plain(name) || strchr(name, '!'))
        return NULL;
    for (int depth = 1; *at == '/'; depth++) {
        if (at[1] == '/' || at[1] == '.' || depth >= DEPTH_LIMIT)
            return NULL;
        for (*out++ = *at++; is_ordinary_byte(*at);)
            *out++ = *at++;
    }
    if (*at && (*at++ != '?' || !strchr(at, '=')))
        return NULL;
    for (*out++ = '!'; is_ordinary_byte(*at);)
        *out++ = *at++;
    return *at ? NULL : apr_pstrmemdup(pool, name, (size_t)(out - name));
}

const char *ca_name_of_url(const ca_url *url, apr_pool_t *pool)
{
    const char *name = ordinary_name(url, pool);
    return name ? name : ca_name_of_any_url(url, pool);
}

const char *ca_name_of_any_url(const ca_url *url, apr_pool_t *pool)
{
    const char *start = ca_url_to_type_b(url->target + (*url->target == '/'), "", pool);
    const char *rest = start, *slash = NULL;
    apr_array_header_t *parts = ca_text_list(pool);
    if (url->scheme)
        ca_text_push(parts,
                     folder_name(apr_pstrcat(pool, url->scheme, "@", url->authority, NULL), pool));
    else if (ca_text_starts(start, "http@") || ca_text_starts(start, "https@"))
        ca_text_push(parts, "#"); /* a page of every host must not land in one host's folder */
    while ((slash = strchr(rest, '/')) && parts->nelts < DEPTH_LIMIT &&
           slash - start < FOLDERS_LIMIT) {
        ca_text_push(parts, folder_name(apr_pstrmemdup(pool, rest, (size_t)(slash - rest)), pool));
        rest = slash + 1;
    }
    ca_text_push(parts, is_plain(rest) ? rest : apr_pstrcat(pool, hashed(rest, pool), "!", NULL));
    return apr_array_pstrcat(pool, parts, '/');
}

const char *ca_name_of_variant(const char *name, uint64_t variant, apr_pool_t *pool)
{
    return apr_psprintf(pool, "%s" CA_NAME_VARIANTS "/%016" APR_UINT64_T_HEX_FMT "!", name,
                        variant);
}

bool ca_name_is_variant(const char *name)
{
    const char *bang = strchr(name, '!');
    return bang && strchr(bang, '/');
}

static bool cut_ending(char *text, const char *ending)
{
    if (!ca_text_ends(text, ending))
        return false;
    text[strlen(text) - strlen(ending)] = '\0';
    return true;
}

const char *ca_name_of_file(const char *file, apr_pool_t *pool)
{
    char *name = apr_pstrdup(pool, file);
    cut_ending(name, ".cmr");
    (void)(cut_ending(name, ".meta") || cut_ending(name, ".gz") || cut_ending(name, ".br"));
    if (!cut_ending(name, ".html") && !cut_ending(name, ".js"))
        return NULL;
    return ca_name_is_safe(name) ? name : NULL;
}

bool ca_name_is_safe(const char *name)
{
    for (const char *at = name; *at; at++)
        if ((unsigned char)*at <= ' ')
            return false;
    const char *slash = strrchr(name, '/');
    return *name != '/' && !ca_text_starts(name, "../") && !strstr(name, "/../") &&
           strchr(slash ? slash : name, '!');
}
