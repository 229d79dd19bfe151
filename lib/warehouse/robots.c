#include "warehouse/robots.h"

#include "core/lines.h"

#define OUR_NAME "CacheAware"

typedef struct {
    const char *pattern;
    bool allows;
} rule;

struct ca_robots {
    apr_array_header_t *ours, *everyones; /* of rule */
    bool names_us;
    bool in_rules, for_us, for_everyone; /* of the group that is being read */
};

static int escaped_byte(const char *text)
{
    if (*text != '%' || !apr_isxdigit(text[1]) || !apr_isxdigit(text[2]))
        return -1;
    return (int)strtol((const char[]){text[1], text[2], '\0'}, NULL, 16);
}

/* RFC 9309, 2.2.2: one spelling for each byte. In a target, "*" and "$" are plain bytes. */
static const char *normal_form(const char *text, bool is_pattern, apr_pool_t *pool)
{
    char *result = apr_palloc(pool, 3 * strlen(text) + 1), *out = result;
    for (; *text; text++) {
        int escaped = escaped_byte(text), byte = escaped < 0 ? (unsigned char)*text : escaped;
        bool unreserved = byte && byte < 0x80 && (apr_isalnum(byte) || strchr("-._~", byte));
        bool special = is_pattern && (byte == '*' || (byte == '$' && !text[1]));
        bool reserved = byte > ' ' && byte < 0x7f && (special || !strchr("*$", byte));
        text += escaped < 0 ? 0 : 2;
        if (unreserved || (escaped < 0 && reserved))
            *out++ = (char)byte;
        else
            out += apr_snprintf(out, 4, "%%%02X", byte);
    }
    *out = '\0';
    return result;
}

static void read_agent(ca_robots *robots, const char *name)
{
    if (robots->in_rules)
        robots->in_rules = robots->for_us = robots->for_everyone = false;
    robots->for_everyone |= *name == '*';
    robots->for_us |= strcspn(name, "/ \t") == strlen(OUR_NAME) &&
                      strncasecmp(name, OUR_NAME, strlen(OUR_NAME)) == 0;
    robots->names_us |= robots->for_us;
}

static void read_rule(ca_robots *robots, const char *pattern, bool allows, apr_pool_t *pool)
{
    rule read = {normal_form(pattern, true, pool), allows};
    robots->in_rules = true;
    if (*pattern && robots->for_us)
        APR_ARRAY_PUSH(robots->ours, rule) = read;
    if (*pattern && robots->for_everyone)
        APR_ARRAY_PUSH(robots->everyones, rule) = read;
}

static void read_line(ca_robots *robots, const char *line, apr_pool_t *pool)
{
    size_t length = strcspn(line, "#"), key_length = strcspn(line, ":");
    if (key_length >= length)
        return;
    const char *key = ca_text_trim(line, key_length, pool);
    const char *value = ca_text_trim(line + key_length + 1, length - key_length - 1, pool);
    if (strcasecmp(key, "user-agent") == 0)
        read_agent(robots, value);
    else if (strcasecmp(key, "allow") == 0 || strcasecmp(key, "disallow") == 0)
        read_rule(robots, value, strcasecmp(key, "allow") == 0, pool);
}

/* A stray byte must not cost a site its rules. */
static apr_array_header_t *split_lines(const char *data, size_t size, apr_pool_t *pool)
{
    apr_array_header_t *lines = ca_lines_split(data, size, pool);
    if (lines)
        return lines;
    char *text = apr_pstrmemdup(pool, data, size);
    for (char *at = text; (at = memchr(at, '\0', (size_t)(text + size - at)));)
        *at = ' ';
    return ca_text_split(text, "\r\n", pool);
}

ca_robots *ca_robots_parse(const char *data, size_t size, apr_pool_t *pool)
{
    ca_robots *robots = apr_pcalloc(pool, sizeof *robots);
    robots->ours = apr_array_make(pool, 4, sizeof(rule));
    robots->everyones = apr_array_make(pool, 4, sizeof(rule));
    apr_array_header_t *lines = split_lines(size ? data : "", CA_MIN(size, CA_ROBOTS_LIMIT), pool);
    CA_EACH (const char *, line, lines)
        read_line(robots, *line, pool);
    return robots;
}

/* Going back to the last "*" alone is enough, and keeps this from taking exponential time. */
static bool matches(const char *pattern, const char *text)
{
    const char *after_star = NULL, *retry = NULL;
    while (*pattern && (*pattern != '$' || *text)) {
        if (*pattern == '*') {
            after_star = ++pattern;
            retry = text;
        } else if (*pattern == *text) {
            pattern++;
            text++;
        } else if (after_star && *retry) {
            pattern = after_star;
            text = ++retry;
        } else {
            return false;
        }
    }
    return true;
}

/* The longest rule that matches decides, and Allow wins among equals. */
bool ca_robots_allow(const ca_robots *robots, const char *target, apr_pool_t *pool)
{
    size_t best = 1;
    target = normal_form(target, false, pool);
    CA_EACH (const rule, each, robots->names_us ? robots->ours : robots->everyones) {
        size_t weight = 2 * strlen(each->pattern) + each->allows;
        if (weight > best && matches(each->pattern, target))
            best = weight;
    }
    return best % 2 == 1;
}
