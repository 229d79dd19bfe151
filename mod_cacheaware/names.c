#include "mod_cacheaware/names.h"

#include <apr_fnmatch.h>

/* The cost of a match is the admin's pattern on at most this much of a client's text. */
#define LONGEST_NAME 256

typedef struct {
    const char *wildcard;
    int flags;
    ap_regex_t *regex;
} pattern;

static bool is_regex(const char *text)
{
    return *text == '^' || strpbrk(text, "(|\\$+") || strstr(text, ".*");
}

const char *ca_names_add(ca_names *names, const char *text, bool any_case, apr_pool_t *pool)
{
    pattern made = {text, any_case ? APR_FNM_CASE_BLIND : 0, NULL};
    if (strcasecmp(text, "none") == 0) {
        *names = (ca_names){NULL, true};
        return NULL;
    }
    if (is_regex(text) &&
        !(made.regex = ap_pregcomp(pool, text, AP_REG_NOSUB | (any_case ? AP_REG_ICASE : 0))))
        return "is not a valid regular expression";
    if (!*text || (!made.regex && strpbrk(text, ",;= ")))
        return "is not one name";
    if (!names->patterns)
        names->patterns = apr_array_make(pool, 4, sizeof(pattern));
    APR_ARRAY_PUSH(names->patterns, pattern) = made;
    return NULL;
}

ca_names ca_names_merge(ca_names outer, ca_names inner, apr_pool_t *pool)
{
    if (inner.cleared)
        return inner;
    if (outer.patterns && inner.patterns && outer.patterns != inner.patterns)
        outer.patterns = apr_array_append(pool, outer.patterns, inner.patterns);
    else if (inner.patterns)
        outer.patterns = inner.patterns;
    return outer;
}

bool ca_names_hold(const ca_names *names, const char *name, ca_name_test *defaults)
{
    if (strlen(name) > LONGEST_NAME)
        return false;
    if (defaults && !names->cleared && defaults(name, NULL))
        return true;
    if (names->patterns)
        CA_EACH (const pattern, one, names->patterns)
            if ((one->regex ? ap_regexec(one->regex, name, 0, NULL, 0)
                            : apr_fnmatch(one->wildcard, name, one->flags)) == 0)
                return true;
    return false;
}
