#include "core/settings.h"

#include <stddef.h>

#include "core/config_line.h"

typedef enum {
    BYTES,
    SECONDS,
    PERCENT,
    NUMBER
} unit;

static const struct {
    const char *suffix, *example;
} units[] = {[BYTES] = {"", "a size, such as 500M or 2G"},
             [SECONDS] = {"s", "a time, such as 90s, 10m or 2h"},
             [PERCENT] = {"%", "a percentage, such as 10%"},
             [NUMBER] = {"", "a whole number"}};

typedef struct {
    const char *name;
    size_t offset;
    unit unit;
    int64_t usual, least, most;
    const char *meaning;
} setting;

static const setting table[] = {
#define X(name, ...) {#name, offsetof(ca_settings, name), __VA_ARGS__},
    CA_SETTINGS(X)
#undef X
};

const ca_settings ca_settings_default = {
#define X(name, unit, usual, ...) .name = (usual),
    CA_SETTINGS(X)
#undef X
};

static const setting *find(const char *name)
{
    for (const setting *entry = table; entry < table + CA_COUNT(table); entry++)
        if (ca_config_same_name(name, entry->name))
            return entry;
    return NULL;
}

bool ca_settings_have(const char *name)
{
    return find(name) != NULL;
}

static bool read_value(const char *text, unit kind, int64_t *value)
{
    if (kind == BYTES)
        return ca_text_to_bytes(text, value);
    if (kind == SECONDS)
        return ca_text_to_seconds(text, value);
    char *end = NULL;
    *value = strtoll(text, &end, 10);
    end += strspn(end, " ");
    return apr_isdigit(*text) && (!*end || strcmp(end, units[kind].suffix) == 0);
}

static const char *apply(ca_settings *settings, const setting *entry, const char *text,
                         apr_pool_t *pool)
{
    int64_t value = 0;
    const char *suffix = units[entry->unit].suffix;
    if (!read_value(text, entry->unit, &value))
        return apr_psprintf(pool, "%s takes %s, not \"%s\"", entry->name,
                            units[entry->unit].example, ca_text_printable(text, pool));
    if (value < entry->least || value > entry->most)
        return apr_psprintf(pool,
                            "%s must be from %" APR_INT64_T_FMT "%s to %" APR_INT64_T_FMT "%s",
                            entry->name, entry->least, suffix, entry->most, suffix);
    memcpy((char *)settings + entry->offset, &value, sizeof value);
    return NULL;
}

const char *ca_settings_set(ca_settings *settings, const char *name, const char *value,
                            apr_pool_t *pool)
{
    const setting *entry = find(name);
    if (entry)
        return apply(settings, entry, value, pool);
    const char *known = table[0].name;
    for (entry = table + 1; entry < table + CA_COUNT(table); entry++)
        known = apr_pstrcat(pool, known, ", ", entry->name, NULL);
    return apr_psprintf(pool, "there is no setting \"%s\"; the settings are %s",
                        ca_text_printable(name, pool), known);
}

const char *ca_settings_parse_line(ca_settings *settings, const char *line, apr_pool_t *pool)
{
    line = ca_text_trim(line, strcspn(line, "#;"), pool);
    if (!*line)
        return NULL;
    size_t name_length = strcspn(line, " \t=:");
    const char *value = line + name_length + strspn(line + name_length, " \t=:");
    size_t length = strlen(value);
    if (length >= 2 && strchr("\"'", *value) && value[length - 1] == *value)
        value = ca_text_trim(value + 1, length - 2, pool);
    return ca_settings_set(settings, apr_pstrndup(pool, line, name_length), value, pool);
}

const char *ca_settings_check(const ca_settings *settings)
{
    for (const setting *entry = table; entry < table + CA_COUNT(table); entry++) {
        int64_t value = 0;
        memcpy(&value, (const char *)settings + entry->offset, sizeof value);
        if (value < entry->least || value > entry->most)
            return "a setting is out of its range";
    }
    if (settings->adaptive_min > settings->adaptive_max)
        return "adaptive_min is longer than adaptive_max; shorten the one or lengthen the other";
    return NULL;
}

const char *ca_settings_help(apr_pool_t *pool)
{
    const char *help = "";
    for (const setting *entry = table; entry < table + CA_COUNT(table); entry++)
        help = apr_psprintf(pool, "%s  %-15s %s (%" APR_INT64_T_FMT "%s)\n", help, entry->name,
                            entry->meaning, entry->usual, units[entry->unit].suffix);
    return help;
}
