#include "warehouse/registration.h"

#include <jansson.h>

#include "core/limit.h"
#include "warehouse/reference.h"

#define SPACE " \t\r\n"
#define LONGEST_NAME 64
#define MOST_NAMES 64
#define DEEPEST 32
#define USUAL_SIZE (32L << 20)
#define USUAL_OBJECTS 1000
#define MOST_OBJECTS 100000
#define ANY_SITE "http://any/"

const char *ca_registration_url(const char *text, apr_pool_t *pool)
{
    text = ca_text_trim(text, strlen(text), pool);
    if (!ca_text_ends(text, "*"))
        return ca_reference_resolve(text, NULL, pool);
    const char *stem = apr_pstrndup(pool, text, strlen(text) - 1);
    bool on_every_host = !*stem || (*stem == '/' && stem[1] != '/');
    const char *url = ca_reference_resolve(stem, on_every_host ? ANY_SITE : NULL, pool);
    if (!url)
        return NULL;
    bool lost_mark = ca_text_ends(stem, "?") && !strchr(url, '?');
    return apr_pstrcat(pool, on_every_host ? ca_reference_target(url) : url, lost_mark ? "?*" : "*",
                       NULL);
}

bool ca_registration_is_prefix(const ca_registration *registration)
{
    return ca_text_ends(registration->url, "*");
}

bool ca_registration_covers(const ca_registration *registration, const char *url)
{
    CA_EACH (const char *, boundary, registration->boundaries)
        if (ca_text_starts(url, *boundary))
            return true;
    return false;
}

static bool is_given(const char *text)
{
    return text && text[strspn(text, SPACE)];
}

static const char *wrong(const char *value, const char *what, apr_pool_t *pool)
{
    return apr_psprintf(pool, "\"%s\" is not %s", ca_text_printable(value, pool), what);
}

/* A channel's name goes into a broker's subjects and into file names. */
static bool is_channel(const char *name)
{
    const char *at = name;
    while (apr_isascii(*at) && (apr_isalnum(*at) || *at == '-' || *at == '_'))
        at++;
    return !*at && at - name <= LONGEST_NAME;
}

static bool is_category(const char *name)
{
    json_t *as_utf8 = json_string(name);
    bool valid = as_utf8 && strlen(name) <= LONGEST_NAME;
    json_decref(as_utf8);
    for (; *name; name++)
        valid &= (unsigned char)*name >= ' ';
    return valid;
}

static const char *read_names(const ca_registration_form *form, ca_registration *registration,
                              apr_pool_t *pool)
{
    const char *category = form->category ? form->category : "";
    registration->category = category = ca_text_trim(category, strlen(category), pool);
    if (!is_category(category))
        return wrong(category, "a category; write one line of up to 64 bytes of UTF-8", pool);
    registration->channels = ca_text_split(form->channels, SPACE ",", pool);
    ca_text_sort(registration->channels);
    CA_EACH (const char *, channel, registration->channels)
        if (!is_channel(*channel))
            return wrong(*channel, "a channel's name; write up to 64 letters, digits, - and _",
                         pool);
    return registration->channels->nelts > MOST_NAMES ? "there are more than 64 channels" : NULL;
}

static const char *read_boundaries(const char *text, ca_registration *registration,
                                   apr_pool_t *pool)
{
    registration->boundaries = ca_text_split(text, SPACE, pool);
    CA_EACH (const char *, boundary, registration->boundaries) {
        const char *stem =
            apr_pstrndup(pool, *boundary, strlen(*boundary) - ca_text_ends(*boundary, "*"));
        const char *base = *stem == '/' ? registration->url : NULL;
        const char *url = ca_reference_resolve(stem, base, pool);
        if (!url)
            return wrong(*boundary, "a boundary; write the start of a URL, or of a path", pool);
        *boundary = url;
    }
    if (!registration->boundaries->nelts)
        ca_text_push(registration->boundaries, ca_reference_site(registration->url, pool));
    return registration->boundaries->nelts > MOST_NAMES ? "there are more than 64 boundaries"
                                                        : NULL;
}

static bool read_count(const char *text, int64_t least, int64_t most, int64_t *count)
{
    char *end = NULL;
    if (!is_given(text))
        return true;
    *count = apr_strtoi64(text, &end, 10);
    return !is_given(end) && *count >= least && *count <= most;
}

static const char *read_limits(const ca_registration_form *form, ca_registration *registration,
                               apr_pool_t *pool)
{
    if (!read_count(form->depth, 0, DEEPEST, &registration->depth))
        return wrong(form->depth, "a depth; write a number from 0 to 32", pool);
    if (!read_count(form->max_objects, 1, MOST_OBJECTS, &registration->max_objects))
        return wrong(form->max_objects, "a count of objects; write 1 to 100000", pool);
    if (is_given(form->max_size) &&
        (!ca_text_to_bytes(form->max_size, &registration->max_size) || !registration->max_size ||
         registration->max_size > CA_LIMIT_BODY))
        return wrong(form->max_size, "a size; write up to 1G, such as 500k", pool);
    return NULL;
}

const char *ca_registration_read(const ca_registration_form *form, ca_registration *registration,
                                 apr_pool_t *pool)
{
    const char *url = form->url ? form->url : "";
    *registration = (ca_registration){.url = ca_registration_url(url, pool),
                                      .boundaries = ca_text_list(pool),
                                      .bare = form->bare,
                                      .max_size = USUAL_SIZE,
                                      .max_objects = USUAL_OBJECTS};
    if (!registration->url)
        return wrong(url, "a URL such as http://example.com/, nor a prefix such as /news/*", pool);
    const char *error = read_names(form, registration, pool);
    if (error || (error = read_limits(form, registration, pool)))
        return error;
    if (!ca_registration_is_prefix(registration))
        return read_boundaries(form->boundaries, registration, pool);
    bool crawls = registration->depth || form->bare || is_given(form->boundaries) ||
                  is_given(form->max_size) || is_given(form->max_objects);
    return crawls ? "a prefix is not fetched, so it takes only channels and a category" : NULL;
}
