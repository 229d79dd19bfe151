#include "core/meta.h"

#include <stddef.h>

#include "core/hash.h"
#include "core/limit.h"

#define FIRST_LINE "CacheAware-Page 1\n"
#define LAST_LINE "crc %08" APR_UINT64_T_HEX_FMT "\n"
#define LAST_LINE_LENGTH 13
#define LATEST_TIME (1LL << 58) /* leaves room for any sum of times and intervals */
#define LONGEST_SPAN (1LL << 31)

typedef enum {
    TEXT,
    NUMBER,
    LIST,
    TABLE,
    METHOD,
    PARTS
} field_type;

typedef struct {
    const char *key;
    field_type type;
    size_t offset;
    int64_t most; /* NUMBER */
} field;

#define AT(member) offsetof(ca_page, member)
static const field fields[] = {
    {"scheme", TEXT, AT(url.scheme), 0},
    {"authority", TEXT, AT(url.authority), 0},
    {"target", TEXT, AT(url.target), 0},
    {"listener", TEXT, AT(listener), 0},
    {"source", NUMBER, AT(source), CA_SOURCE_PUSH},
    {"edition", NUMBER, AT(edition), INT64_MAX},
    {"server", NUMBER, AT(server), INT64_MAX},
    {"route", NUMBER, AT(route), INT64_MAX},
    {"audience", NUMBER, AT(audience), CA_AUDIENCE_OWNER},
    {"user", TEXT, AT(user), 0},
    {"keyed", TABLE, AT(keyed), 0},
    {"vary", LIST, AT(vary), 0},
    {"varied", TABLE, AT(varied), 0},
    {"status", NUMBER, AT(status), 999},
    {"status-line", TEXT, AT(status_line), 0},
    {"content-type", TEXT, AT(content_type), 0},
    {"header", TABLE, AT(headers), 0},
    {"error-header", TABLE, AT(error_headers), 0},
    {"final-header", TABLE, AT(final_headers), 0},
    {"cache-control", TEXT, AT(cache_control), 0},
    {"extra-vary", TEXT, AT(extra_vary), 0},
    {"etag", TEXT, AT(etag), 0},
    {"last-modified", NUMBER, AT(last_modified), LATEST_TIME},
    {"md5", TEXT, AT(md5), 0},
    {"size", NUMBER, AT(bodies[CA_ENCODING_IDENTITY].size), CA_LIMIT_BODY},
    {"checksum", NUMBER, AT(bodies[CA_ENCODING_IDENTITY].checksum), UINT32_MAX},
    {"gzip-size", NUMBER, AT(bodies[CA_ENCODING_GZIP].size), CA_LIMIT_BODY},
    {"gzip-checksum", NUMBER, AT(bodies[CA_ENCODING_GZIP].checksum), UINT32_MAX},
    {"brotli-size", NUMBER, AT(bodies[CA_ENCODING_BROTLI].size), CA_LIMIT_BODY},
    {"brotli-checksum", NUMBER, AT(bodies[CA_ENCODING_BROTLI].checksum), UINT32_MAX},
    {"compressible", NUMBER, AT(compressible), 1},
    {"compress-later", NUMBER, AT(compress_later), 1},
    {"part", PARTS, AT(parts), 0},
    {"tag", LIST, AT(tags), 0},
    {"method", METHOD, AT(method.kind), 0},
    {"seconds", NUMBER, AT(method.seconds), LONGEST_SPAN},
    {"pinned", NUMBER, AT(pinned), 1},
    {"stale-while-revalidate", NUMBER, AT(stale_while_revalidate), LONGEST_SPAN},
    {"stale-if-error", NUMBER, AT(stale_if_error), LONGEST_SPAN},
    {"must-revalidate", NUMBER, AT(must_revalidate), 1},
    {"born", NUMBER, AT(born), LATEST_TIME},
    {"noticed", NUMBER, AT(noticed), LATEST_TIME},
    {"rendered", NUMBER, AT(rendered), LATEST_TIME},
    {"checked", NUMBER, AT(checked), LATEST_TIME},
    {"modified", NUMBER, AT(modified), LATEST_TIME},
    {"hold-until", NUMBER, AT(hold_until), LATEST_TIME},
    {"failures", NUMBER, AT(failures), LONGEST_SPAN},
    {"error", TEXT, AT(error), 0},
    {"history", NUMBER, AT(history), LATEST_TIME},
    {"cost", NUMBER, AT(cost), LATEST_TIME},
};

/* A line is a key, a space and a value, in which a newline is \n and a backslash \\. */
static void put_line(apr_array_header_t *lines, const char *key, const char *value)
{
    char *line = apr_palloc(lines->pool, strlen(key) + 2 * strlen(value) + 3);
    char *out = stpcpy(stpcpy(line, key), " ");
    for (; *value; value++) {
        if (*value == '\n' || *value == '\\')
            *out++ = '\\';
        *out++ = (char)(*value == '\n' ? 'n' : *value);
    }
    memcpy(out, "\n", 2);
    ca_text_push(lines, line);
}

static void unescape(char *text)
{
    char *out = text;
    for (; *text; text++) {
        bool escaped = *text == '\\' && text[1];
        text += escaped;
        *out++ = (char)(escaped && *text == 'n' ? '\n' : *text);
    }
    *out = '\0';
}

static const char *format_part(const ca_part *part, apr_pool_t *pool)
{
    return apr_psprintf(pool, "%ld %ld %ld %ld %ld %s %s", (long)part->offset, (long)part->size,
                        (long)part->checksum, (long)part->packed_offset, (long)part->packed_size,
                        part->source ? part->source : "",
                        part->alternative ? part->alternative : "");
}

static bool read_part(const char *line, apr_array_header_t *parts)
{
    apr_array_header_t *list = ca_text_split(line, " ", parts->pool);
    const char **words = (const char **)list->elts;
    int64_t numbers[5];
    for (int i = 0; i < (int)CA_COUNT(numbers); i++)
        if (i >= list->nelts || (numbers[i] = apr_atoi64(words[i])) < 0 || numbers[i] > UINT32_MAX)
            return false;
    APR_ARRAY_PUSH(parts, ca_part) = (ca_part){numbers[0],
                                               numbers[1],
                                               numbers[2],
                                               numbers[3],
                                               numbers[4],
                                               list->nelts > 5 ? words[5] : NULL,
                                               list->nelts > 6 ? words[6] : NULL,
                                               0};
    return true;
}

static void put_field(apr_array_header_t *lines, const field *which, const void *member)
{
    apr_pool_t *pool = lines->pool;
    if (which->type == TEXT && *(const char *const *)member)
        put_line(lines, which->key, *(const char *const *)member);
    if (which->type == NUMBER && *(const int64_t *)member > 0)
        put_line(lines, which->key, apr_ltoa(pool, CA_MIN(*(const int64_t *)member, which->most)));
    if (which->type == METHOD)
        put_line(lines, which->key, apr_psprintf(pool, "%c", *(const ca_method_kind *)member));
    if (which->type == LIST)
        CA_EACH (const char *, item, *(apr_array_header_t *const *)member)
            put_line(lines, which->key, *item);
    if (which->type == PARTS)
        CA_EACH (const ca_part, part, *(apr_array_header_t *const *)member)
            put_line(lines, which->key, format_part(part, pool));
    if (which->type == TABLE)
        CA_EACH_HEADER (item, *(apr_table_t *const *)member)
            put_line(lines, which->key, apr_pstrcat(pool, item->key, ": ", item->val, NULL));
}

static const char *last_line(const char *text, size_t size, apr_pool_t *pool)
{
    return apr_psprintf(pool, LAST_LINE, (uint64_t)ca_hash_checksum(0, text, size));
}

const char *ca_meta_format(const ca_page *page, apr_pool_t *pool)
{
    apr_array_header_t *lines = ca_text_list(pool);
    ca_text_push(lines, FIRST_LINE);
    for (size_t i = 0; i < CA_COUNT(fields); i++)
        put_field(lines, &fields[i], (const char *)page + fields[i].offset);
    const char *text = apr_array_pstrcat(pool, lines, '\0');
    return apr_pstrcat(pool, text, last_line(text, strlen(text), pool), NULL);
}

static bool read_value(const field *which, char *value, void *member)
{
    char *end = NULL;
    switch (which->type) {
    case TEXT:
        *(const char **)member = value;
        return true;
    case NUMBER:
        *(int64_t *)member = apr_strtoi64(value, &end, 10);
        return apr_isdigit(*value) && !*end && *(int64_t *)member <= which->most;
    case METHOD:
        *(ca_method_kind *)member = (ca_method_kind)(unsigned char)*value;
        return *value && strchr("TNAH", *value);
    case LIST:
        ca_text_push(*(apr_array_header_t **)member, value);
        return true;
    case PARTS:
        return read_part(value, *(apr_array_header_t **)member);
    case TABLE:
        if (!(end = strstr(value, ": ")))
            return false;
        *end = '\0';
        apr_table_addn(*(apr_table_t **)member, value, end + 2);
        return true;
    }
    return false;
}

/* A key that this release does not know is passed over. */
static bool read_line(char *line, ca_page *page)
{
    char *value = strchr(line, ' ');
    if (!value)
        return false;
    *value++ = '\0';
    unescape(value);
    for (size_t i = 0; i < CA_COUNT(fields); i++)
        if (*line == *fields[i].key && strcmp(line, fields[i].key) == 0)
            return read_value(&fields[i], value, (char *)page + fields[i].offset);
    return true;
}

static bool is_whole(const ca_page *page)
{
    CA_EACH (const ca_part, part, page->parts)
        if (part->offset + part->size > page->bodies[CA_ENCODING_IDENTITY].size ||
            part->packed_offset + part->packed_size > page->bodies[CA_ENCODING_GZIP].size)
            return false;
    return page->url.target && !page->url.scheme == !page->url.authority && page->etag &&
           page->md5 && page->method.kind && page->status >= 200 &&
           (page->url.scheme || !page->listener);
}

bool ca_meta_parse(char *text, size_t size, ca_page *page, apr_pool_t *pool)
{
    ca_page_init(page, pool);
    if (size < strlen(FIRST_LINE) + LAST_LINE_LENGTH || memchr(text, '\0', size) ||
        memcmp(text, FIRST_LINE, strlen(FIRST_LINE)) != 0)
        return false;
    size -= LAST_LINE_LENGTH;
    if (memcmp(text + size, last_line(text, size, pool), LAST_LINE_LENGTH) != 0)
        return false;
    text[size] = '\0';
    char *rest = NULL;
    for (char *line = apr_strtok(text + strlen(FIRST_LINE), "\n", &rest); line;
         line = apr_strtok(NULL, "\n", &rest))
        if (!read_line(line, page))
            return false;
    return is_whole(page);
}
