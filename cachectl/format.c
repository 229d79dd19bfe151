#include "cachectl/format.h"

/* The length of the UTF-8 sequence that starts `text`, or 0 if it is not a valid one. */
static size_t decode(const char *text, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    *code = *bytes;
    if (*bytes < 0x80)
        return 1;
    if (*bytes < 0xc0 || *bytes > 0xf4)
        return 0;
    size_t length = 2U + (*bytes >= 0xe0) + (*bytes >= 0xf0);
    *code &= 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3f);
    }
    bool surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code >= least[length] && *code <= 0x10ffff && !surrogate ? length : 0;
}

/* Control characters, line separators, and the marks that change the direction of text. */
static bool steers(uint32_t code)
{
    return code < ' ' || (code >= 0x7f && code <= 0x9f) || code == 0x61c || code == 0x200e ||
           code == 0x200f || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2066 && code <= 0x2069);
}

bool ca_format_is_utf8(const char *text)
{
    uint32_t code = 0;
    for (size_t length = 0; *text; text += length)
        if (!(length = decode(text, &code)))
            return false;
    return true;
}

const char *ca_format_text(const char *text, apr_pool_t *pool)
{
    char *result = apr_palloc(pool, 3 * strlen(text) + 1), *out = result;
    while (*text) {
        uint32_t code = 0;
        size_t length = decode(text, &code);
        if (length && !steers(code)) {
            out = mempcpy(out, text, length);
            text += length;
        } else {
            out += apr_snprintf(out, 4, "%%%02X", (unsigned char)*text++);
        }
    }
    *out = '\0';
    return result;
}

const char *ca_format_bytes(int64_t bytes, apr_pool_t *pool)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB"};
    double amount = (double)bytes;
    size_t unit = 0;
    for (; amount >= 1024 && unit + 1 < CA_COUNT(units); unit++)
        amount /= 1024;
    return apr_psprintf(pool, unit ? "%.1f %s" : "%.0f %s", amount, units[unit]);
}

const char *ca_format_time(apr_time_t time, apr_pool_t *pool)
{
    apr_time_exp_t parts;
    apr_time_exp_gmt(&parts, time);
    return apr_psprintf(pool, "%04d-%02d-%02dT%02d:%02d:%02dZ", parts.tm_year + 1900,
                        parts.tm_mon + 1, parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec);
}

static const char *span(long seconds, apr_pool_t *pool)
{
    long minutes = seconds / 60, hours = minutes / 60;
    if (hours >= 24)
        return apr_psprintf(pool, "%ldd %ldh", hours / 24, hours % 24);
    if (hours)
        return apr_psprintf(pool, "%ldh %ldm", hours, minutes % 60);
    if (minutes)
        return apr_psprintf(pool, "%ldm %lds", minutes, seconds % 60);
    return apr_psprintf(pool, "%lds", seconds);
}

const char *ca_format_distance(apr_time_t time, apr_time_t now, apr_pool_t *pool)
{
    long seconds = (long)apr_time_sec(llabs(time - now));
    if (!seconds)
        return "now";
    return apr_psprintf(pool, time > now ? "in %s" : "%s ago", span(seconds, pool));
}

const char *ca_format_count(int64_t count, const char *noun, apr_pool_t *pool)
{
    return apr_psprintf(pool, "%" APR_INT64_T_FMT " %s%s", count, noun, count == 1 ? "" : "s");
}
