#include "core/control.h"

#include <stddef.h>

#include "core/field.h"

#define AT(member) offsetof(ca_control, member)
#define TAKES_SECONDS 4 /* the first few */

static const struct {
    const char *name;
    size_t offset;
} directives[] = {{"max-age", AT(max_age)},
                  {"s-maxage", AT(s_maxage)},
                  {"stale-while-revalidate", AT(stale_while_revalidate)},
                  {"stale-if-error", AT(stale_if_error)},
                  {"no-store", AT(no_store)},
                  {"no-cache", AT(no_cache)},
                  {"private", AT(private)},
                  {"public", AT(public)},
                  {"must-revalidate", AT(must_revalidate)},
                  {"proxy-revalidate", AT(proxy_revalidate)},
                  {"must-understand", AT(must_understand)},
                  {"no-transform", AT(no_transform)}};

static int position_of(const char *name, size_t length)
{
    for (size_t i = 0; i < CA_COUNT(directives); i++)
        if (strlen(directives[i].name) == length &&
            strncasecmp(name, directives[i].name, length) == 0)
            return (int)i;
    return -1;
}

static int64_t *member_at(ca_control *control, int position)
{
    return (int64_t *)((char *)control + directives[position].offset);
}

int64_t ca_control_seconds(const char *text, size_t length)
{
    int64_t seconds = length ? 0 : CA_CONTROL_ABSENT;
    for (size_t i = 0; i < length; i++) {
        if (!apr_isdigit(text[i]))
            return CA_CONTROL_ABSENT;
        seconds = CA_MIN(seconds * 10 + (text[i] - '0'), CA_CONTROL_LONGEST);
    }
    return seconds;
}

/* Reads what follows a name, and returns the end of the directive. */
static const char *read_argument(const char *text, int64_t *seconds)
{
    *seconds = 0;
    if (*text != '=')
        return text;
    const char *start = ++text, *end = text + strcspn(text, ", \t;");
    if (*text == '"') {
        for (end = ++start; *end && *end != '"';)
            end += *end == '\\' && end[1] ? 2 : 1;
        if (!*end) /* never closed: it must not hide a "private" that follows */
            return start;
    }
    *seconds = CA_MAX(0, ca_control_seconds(start, (size_t)(end - start)));
    return end + (*end == '"');
}

/* Spaces and semicolons part directives too, since applications do write "max-age=0; private". */
ca_control ca_control_parse(const char *text)
{
    ca_control control;
    for (size_t i = 0; i < CA_COUNT(directives); i++)
        *member_at(&control, (int)i) = CA_CONTROL_ABSENT;
    while (text && *(text += strspn(text, ", \t;"))) {
        size_t length = strcspn(text, "=, \t;");
        int position = position_of(text, length);
        int64_t seconds = 0;
        text = read_argument(text + length, &seconds);
        if (position >= 0 && *member_at(&control, position) == CA_CONTROL_ABSENT)
            *member_at(&control, position) = seconds;
    }
    return control;
}

static bool read_dictionary(const char *text, ca_control *control, apr_pool_t *pool)
{
    apr_array_header_t *members = text ? ca_field_parse_dictionary(text, pool) : NULL;
    *control = ca_control_parse(NULL);
    if (!members || !members->nelts)
        return false;
    CA_EACH (const ca_field_member, member, members) {
        int position = position_of(member->key, strlen(member->key));
        if (position >= TAKES_SECONDS)
            *member_at(control, position) =
                member->type == CA_FIELD_BOOLEAN && !member->number ? CA_CONTROL_ABSENT : 0;
        else if (position >= 0 && (member->type != CA_FIELD_INTEGER || member->number < 0))
            return false;
        else if (position >= 0)
            *member_at(control, position) = CA_MIN(member->number, CA_CONTROL_LONGEST);
    }
    return true;
}

bool ca_control_targeted(const apr_table_t *headers, ca_control *control, apr_pool_t *pool)
{
    const char *ours = apr_table_getm(pool, headers, "CacheAware-Control"); /* from a warehouse */
    const char *plain = ours ? ours : apr_table_getm(pool, headers, "X-LiteSpeed-Cache-Control");
    if (!plain)
        return read_dictionary(apr_table_getm(pool, headers, "CDN-Cache-Control"), control, pool);
    *control = ca_control_parse(plain);
    return true;
}
