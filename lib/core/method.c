#include "core/method.h"

#include "core/limit.h"

#define HISTORY_LENGTH 32
#define LONGEST_BACK_OFF 300

bool ca_method_parse(const char *text, ca_method *method)
{
    ca_method parsed = {(ca_method_kind)apr_toupper(*text), 0};
    bool valid =
        (parsed.kind == CA_METHOD_NOTIFIED || parsed.kind == CA_METHOD_ADAPTIVE) && !text[1];
    if (parsed.kind == CA_METHOD_TIMED)
        valid = ca_text_to_seconds(text + 1, &parsed.seconds) && parsed.seconds >= 1 &&
                parsed.seconds <= CA_LIMIT_INTERVAL;
    if (valid)
        *method = parsed;
    return valid;
}

const char *ca_method_format(ca_method method, apr_pool_t *pool)
{
    if (method.kind == CA_METHOD_TIMED)
        return apr_psprintf(pool, "T%" APR_INT64_T_FMT, method.seconds);
    return method.kind == CA_METHOD_HTTP ? "HTTP" : apr_psprintf(pool, "%c", method.kind);
}

bool ca_method_has_lifetime(ca_method method)
{
    return method.kind == CA_METHOD_TIMED || method.kind == CA_METHOD_HTTP;
}

int64_t ca_method_record(int64_t history, bool changed)
{
    const uint64_t full = 1ULL << HISTORY_LENGTH;
    uint64_t record = (uint64_t)CA_MAX(history, CA_HISTORY_EMPTY) << 1 | changed;
    return (int64_t)(record >= full << 1 ? (record & (full - 1)) | full : record);
}

/* The aim is a change at about one check in three. Two like results in a row take a big step;
 * mixed results mean that the interval is close, and take a small one. */
int64_t ca_method_adapt(int64_t seconds, int64_t history, const ca_settings *settings)
{
    bool changed = history & 1, repeated = history < 4 || changed == (bool)(history & 2);
    if (history > CA_HISTORY_EMPTY && changed)
        seconds = repeated ? seconds / 3 : seconds / 2;
    else if (history > CA_HISTORY_EMPTY)
        seconds += repeated ? (seconds + 1) / 2 : (seconds + 3) / 4;
    return CA_MAX(settings->adaptive_min, CA_MIN(seconds, settings->adaptive_max));
}

int64_t ca_method_back_off(int64_t failures)
{
    int64_t doublings = CA_MAX(0, CA_MIN(failures - 1, 16));
    return CA_MIN(1LL << doublings, LONGEST_BACK_OFF);
}
