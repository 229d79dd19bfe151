#include "core/dialect.h"

#include <arpa/inet.h>

#include <apr_general.h>

#include "core/expand.h"
#include "core/field.h"
#include "core/limit.h"

#define OWN_PREFIX "CacheAware-"
#define SPACES " \t"
#define SEPARATORS SPACES ","

typedef enum {
    WORDS,           /* tags between spaces or commas */
    MIXED_WORDS,     /* tags, /urls, /prefixes* and full URLs */
    STRINGS,         /* a structured list */
    PATTERN,         /* a regular expression for tags */
    LITESPEED_TAGS,  /* words that may start with "public:" */
    LITESPEED_PURGE, /* "public, stale, tag=a, /url; private, *" */
    CONTROL          /* read by others; here it is only hidden */
} syntax;

enum {
    TAGS = 1,         /* on a reply, it tags the page */
    INVALIDATES = 2,  /* on a reply, it purges */
    IF_UNSAFE = 4,    /* ... but only in answer to an unsafe method (RFC 9875, 3) */
    PURGES = 8,       /* on a purge request, it says what to purge */
    SOFT = 16,        /* ... and the old copy is served meanwhile */
    MAY_PATTERN = 32, /* ... as a PATTERN, if the method is PURGE or BAN */
    HIDDEN = 64
};

typedef struct {
    const char *name;
    size_t length;
    syntax syntax;
    unsigned roles;
} dialect;

#define NAME(text) text, sizeof(text) - 1
static const dialect dialects[] = {
    {NAME("CacheAware-Tags"), WORDS, TAGS | PURGES | HIDDEN},
    {NAME("CacheAware-Invalidate"), MIXED_WORDS, INVALIDATES | PURGES | HIDDEN},
    /* RFC 9875 */
    {NAME("Cache-Groups"), STRINGS, TAGS | PURGES},
    {NAME("Cache-Group-Invalidation"), STRINGS, INVALIDATES | IF_UNSAFE | PURGES},
    /* CDNs and Varnish */
    {NAME("Surrogate-Key"), WORDS, TAGS | PURGES | HIDDEN},
    {NAME("Cache-Tag"), WORDS, TAGS | PURGES | HIDDEN},
    {NAME("xkey"), WORDS, TAGS | PURGES | HIDDEN},
    {NAME("xkey-purge"), WORDS, PURGES},
    {NAME("xkey-softpurge"), WORDS, PURGES | SOFT},
    /* Drupal */
    {NAME("Cache-Tags"), WORDS, TAGS | PURGES | MAY_PATTERN | HIDDEN},
    {NAME("Purge-Cache-Tags"), WORDS, TAGS | PURGES | MAY_PATTERN | HIDDEN},
    /* FOSHttpCache and WordPress's Proxy Cache Purge */
    {NAME("X-Cache-Tags"), WORDS, TAGS | PURGES | MAY_PATTERN | HIDDEN},
    {NAME("X-Cache-Tags-Pattern"), PATTERN, PURGES},
    /* Magento */
    {NAME("X-Magento-Tags"), WORDS, TAGS | HIDDEN},
    {NAME("X-Magento-Tags-Pattern"), PATTERN, PURGES},
    /* LiteSpeed */
    {NAME("X-LiteSpeed-Tag"), LITESPEED_TAGS, TAGS | HIDDEN},
    {NAME("X-LiteSpeed-Purge"), LITESPEED_PURGE, INVALIDATES | PURGES | HIDDEN},
    {NAME("X-LiteSpeed-Purge2"), LITESPEED_PURGE, INVALIDATES | HIDDEN},
    {NAME("X-LiteSpeed-Cache-Control"), CONTROL, HIDDEN},
};

/* Length and first letter turn away nearly every ordinary header without a comparison. */
static const dialect *find(const char *name, unsigned role)
{
    size_t length = strlen(name);
    for (const dialect *entry = dialects; entry < dialects + CA_COUNT(dialects); entry++)
        if (entry->length == length && (*entry->name | 0x20) == (*name | 0x20) &&
            strcasecmp(entry->name, name) == 0)
            return entry->roles & role ? entry : NULL;
    return NULL;
}

static bool cut_start(const char **text, const char *start)
{
    bool found = strncasecmp(*text, start, strlen(start)) == 0;
    *text += found ? strlen(start) : 0;
    return found;
}

bool ca_dialect_is_private(const char *name)
{
    return ((*name | 0x20) == 'c' && cut_start(&name, OWN_PREFIX)) || find(name, HIDDEN);
}

bool ca_dialect_invalidates(const char *name)
{
    return find(name, INVALIDATES) != NULL;
}

static apr_array_header_t *list_strings(const char *value, apr_pool_t *pool)
{
    apr_array_header_t *tags = ca_text_list(pool), *members = ca_field_parse_list(value, pool);
    if (members)
        CA_EACH (const ca_field_member, member, members)
            if (member->text && *member->text)
                ca_text_push(tags, member->text);
    return tags;
}

static apr_array_header_t *list_tags(syntax form, const char *value, apr_pool_t *pool)
{
    if (form == STRINGS)
        return list_strings(value, pool);
    apr_array_header_t *tags = ca_text_list(pool), *words = ca_text_split(value, SEPARATORS, pool);
    CA_EACH (const char *, word, words) {
        if (form == LITESPEED_TAGS)
            cut_start(word, "public:");
        if (**word)
            ca_text_push(tags, *word);
    }
    return tags;
}

apr_array_header_t *ca_dialect_tags(const apr_table_t *headers, apr_pool_t *pool)
{
    apr_array_header_t *tags = ca_text_list(pool);
    CA_EACH_HEADER (header, headers) {
        const dialect *entry = find(header->key, TAGS);
        if (entry)
            apr_array_cat(tags, list_tags(entry->syntax, header->val, pool));
    }
    CA_EACH (const char *, tag, tags) {
        if (strlen(*tag) > CA_LIMIT_TAG_LENGTH)
            return NULL;
        *tag = ca_scope_loose_tag(*tag, pool);
    }
    ca_text_sort(tags);
    return tags->nelts <= CA_LIMIT_TAGS ? tags : NULL;
}

/* One reply or request that is being read. What has an error is left out and the rest is kept,
 * since a reply cannot be refused. */
typedef struct {
    apr_array_header_t *scopes;
    const char *host;          /* where URLs are purged */
    apr_array_header_t *hosts; /* where tags are */
    bool widened;
    const char *error;
    apr_pool_t *pool;
} reading;

/* Hosts multiply scopes, so a list of them is not left to grow without bound. */
static bool has_room(reading *in)
{
    if (in->hosts->nelts > 1 && in->scopes->nelts > CA_LIMIT_TAGS)
        in->error = "X-Host multiplies the purge beyond the limit; send one for each host";
    return in->hosts->nelts == 1 || !in->error;
}

typedef void scope_adder(apr_array_header_t *scopes, const char *host, const char *text);

static void add_on_hosts(reading *in, scope_adder *add, const char *text)
{
    if (has_room(in))
        CA_EACH (const char *, host, in->hosts)
            add(in->scopes, *host, text);
}

static void add_tag(reading *in, const char *tag)
{
    if (strlen(tag) > CA_LIMIT_TAG_LENGTH)
        in->error = "a tag is longer than " APR_STRINGIFY(CA_LIMIT_TAG_LENGTH) " bytes";
    else if (*tag)
        add_on_hosts(in, ca_scope_add_tag, tag);
}

static void add_tags(reading *in, const apr_array_header_t *tags)
{
    CA_EACH (const char *, tag, tags)
        add_tag(in, *tag);
}

static void add_everything(reading *in)
{
    add_on_hosts(in, ca_scope_add_prefix, "/");
}

static bool is_address(const char *word)
{
    return *word == '/' || cut_start(&word, "http://") || cut_start(&word, "https://");
}

static void add_address(reading *in, const char *address)
{
    ca_url url;
    if (*address == '/')
        ca_scope_add_target(in->scopes, in->host,
                            apr_pstrndup(in->pool, address, strcspn(address, "#")));
    else if (ca_url_parse(address, &url, in->pool) &&
             strcmp(ca_url_host(url.authority, in->pool), in->host) == 0)
        ca_scope_add_target(in->scopes, in->host, url.target);
}

/* A URL may hold commas, but one before a space is where Apache joined two header lines. */
static void read_mixed_words(reading *in, const char *value)
{
    while (*(value += strspn(value, SEPARATORS))) {
        bool address = is_address(value);
        size_t length = strcspn(value, address ? SPACES : SEPARATORS);
        length -= value[length] && value[length - 1] == ',';
        (address ? add_address : add_tag)(in, apr_pstrmemdup(in->pool, value, length));
        value += length;
    }
}

static void read_litespeed_item(reading *in, const char *item, bool shared)
{
    bool tagged = cut_start(&item, "tag=");
    if (!cut_start(&item, "public:") && !shared)
        return;
    if (!tagged && (cut_start(&item, "url=") || is_address(item))) {
        add_address(in, item);
    } else if (ca_text_ends(item, "*")) {
        add_everything(in);
        in->widened |= strcmp(item, "*") != 0;
    } else {
        add_tags(in, list_tags(WORDS, item, in->pool));
    }
}

/* "public" or "private" after an item starts a new part, because Apache joins lines with commas. */
static void read_litespeed_part(reading *in, const char *part)
{
    bool shared = true, soft = false, after_item = false;
    apr_array_header_t *words = ca_text_split(part, ",", in->pool);
    CA_EACH (const char *, word, words) {
        int first = in->scopes->nelts;
        if (strcasecmp(*word, "public") == 0 || strcasecmp(*word, "private") == 0) {
            shared = strcasecmp(*word, "public") == 0;
            soft = soft && !after_item;
        } else if (strcasecmp(*word, "stale") == 0) {
            soft = true;
            after_item = false;
        } else {
            read_litespeed_item(in, *word, shared);
            after_item = true;
        }
        if (soft)
            ca_scope_soften(in->scopes, first);
    }
}

static void read_litespeed_purge(reading *in, const char *value)
{
    apr_array_header_t *parts = ca_text_split(value, ";", in->pool);
    CA_EACH (const char *, part, parts)
        read_litespeed_part(in, *part);
}

static bool accept_expansion(reading *in, const char *error, const ca_expansion *expansion)
{
    in->error = error ? error : in->error;
    in->widened |= expansion->widened;
    return !error;
}

static void read_tag_pattern(reading *in, const char *pattern)
{
    ca_expansion expansion;
    if (!accept_expansion(in, ca_expand_tags(pattern, &expansion, in->pool), &expansion))
        return;
    if (expansion.everything)
        add_everything(in);
    add_tags(in, expansion.literals);
}

static void read_target_pattern(reading *in, const char *pattern, bool rooted)
{
    ca_expansion expansion;
    if (!accept_expansion(in, ca_expand_targets(pattern, rooted, &expansion, in->pool), &expansion))
        return;
    if (expansion.everything)
        add_everything(in);
    CA_EACH (const char *, target, expansion.literals)
        add_on_hosts(in, ca_scope_add_url, *target);
    CA_EACH (const char *, prefix, expansion.prefixes)
        add_on_hosts(in, ca_scope_add_prefix, *prefix);
}

static void read_value(reading *in, syntax form, const char *value)
{
    if (form == MIXED_WORDS)
        read_mixed_words(in, value);
    else if (form == LITESPEED_PURGE)
        read_litespeed_purge(in, value);
    else if (form == PATTERN)
        read_tag_pattern(in, value);
    else
        add_tags(in, list_tags(form, value, in->pool));
}

static reading start_reading(apr_array_header_t *scopes, const char *host)
{
    reading in = {scopes, host, ca_text_list(scopes->pool), false, NULL, scopes->pool};
    ca_text_push(in.hosts, host);
    return in;
}

void ca_dialect_read_reply(const apr_table_t *headers, const char *host, bool unsafe,
                           apr_array_header_t *scopes)
{
    reading in = start_reading(scopes, host);
    CA_EACH_HEADER (header, headers) {
        const dialect *entry = find(header->key, INVALIDATES);
        if (entry && (unsafe || !(entry->roles & IF_UNSAFE)))
            read_value(&in, entry->syntax, header->val);
    }
}

static bool needs_tags(const char *method)
{
    return strcmp(method, "PURGEKEYS") == 0 || strcmp(method, "PURGETAGS") == 0;
}

bool ca_dialect_is_purge_method(const char *method)
{
    return strcmp(method, "PURGE") == 0 || strcmp(method, "BAN") == 0 || needs_tags(method);
}

/* Plugins address the cache like this whatever sites it holds. */
static bool names_the_machine(const char *host)
{
    struct in_addr unused;
    return strcmp(host, "localhost") == 0 || *host == '[' || inet_pton(AF_INET, host, &unused) == 1;
}

/* X-Host chooses among the hosts that the request reaches; it never adds one. */
static void choose_hosts(reading *in, const char *pattern)
{
    ca_expansion expansion;
    if (!accept_expansion(in, ca_expand_hosts(pattern, &expansion, in->pool), &expansion) ||
        expansion.everything)
        return;
    apr_array_header_t *hosts = ca_text_list(in->pool);
    CA_EACH (const char *, name, expansion.literals) {
        const char *host = ca_url_host(ca_scope_loose_tag(*name, in->pool), in->pool);
        if (*host && (names_the_machine(in->host) || strcmp(host, in->host) == 0))
            ca_text_push(hosts, host);
    }
    ca_text_sort(hosts);
    if (hosts->nelts)
        in->hosts = hosts;
    else
        in->error = "X-Host names another site; send that site's Host, or an IP address";
}

/* Returns whether there was any header that says what to purge. */
static bool read_purge_headers(reading *in, const char *method, const apr_table_t *headers)
{
    bool found = false;
    CA_EACH_HEADER (header, headers) {
        const dialect *entry = find(header->key, PURGES);
        int first = in->scopes->nelts;
        if (!entry || in->error || first > CA_LIMIT_TAGS)
            continue;
        bool pattern = entry->roles & MAY_PATTERN && !needs_tags(method);
        read_value(in, pattern ? PATTERN : entry->syntax, header->val);
        if (entry->roles & SOFT)
            ca_scope_soften(in->scopes, first);
        found = true;
    }
    return found;
}

static bool says(const apr_table_t *headers, const char *name, const char *value)
{
    const char *found = apr_table_get(headers, name);
    return found && strcasecmp(found, value) == 0;
}

static bool restricts(const apr_table_t *headers, const char *name)
{
    return apr_table_get(headers, name) && !says(headers, name, ".*");
}

/* In a request's target, "?name=" starts a query; it does not make the byte before it optional. */
static const char *escape_query_mark(const char *target, apr_pool_t *pool)
{
    const char *mark = strchr(target, '?');
    if (!mark || mark == target || strchr("\\()]", mark[-1]) ||
        mark[1 + strcspn(mark + 1, "=/|()")] != '=')
        return target;
    return apr_pstrcat(pool, apr_pstrmemdup(pool, target, (size_t)(mark - target)), "\\", mark,
                       NULL);
}

static void read_target(reading *in, const char *method, const char *target,
                        const apr_table_t *headers)
{
    if (apr_table_get(headers, "X-Url")) {
        read_target_pattern(in, apr_table_get(headers, "X-Url"), false);
        return;
    }
    if (!apr_table_get(headers, "X-Host"))
        APR_ARRAY_IDX(in->hosts, 0, const char *) = in->host;
    if (strcmp(method, "BAN") == 0 || says(headers, "X-Purge-Method", "regex") ||
        ca_text_ends(target, ".*"))
        read_target_pattern(in, escape_query_mark(target, in->pool), true);
    else
        ca_scope_add_target(in->scopes, in->host, target);
}

static const char *check_request(const reading *in)
{
    if (in->error)
        return in->error;
    if (in->scopes->nelts > CA_LIMIT_TAGS)
        return "it names more than " APR_STRINGIFY(CA_LIMIT_TAGS) " tags or URLs; split it up";
    if (!in->scopes->nelts)
        return "it names nothing on this host; send a header such as CacheAware-Tags: story-7";
    return NULL;
}

const char *ca_dialect_read_request(const char *method, const ca_url *url,
                                    const apr_table_t *headers, ca_purge *purge, apr_pool_t *pool)
{
    reading in = start_reading(ca_scope_list(pool), ca_url_host(url->authority, pool));
    if (names_the_machine(in.host))
        APR_ARRAY_IDX(in.hosts, 0, const char *) = CA_EVERY_HOST;
    if (apr_table_get(headers, "X-Host"))
        choose_hosts(&in, apr_table_get(headers, "X-Host"));
    /* FOSHttpCache's conditions must all hold, so leaving one out only widens the purge. */
    if (read_purge_headers(&in, method, headers))
        in.widened |= restricts(headers, "X-Url");
    else if (!in.error && !needs_tags(method) && !says(headers, "X-Purge-Method", "tags"))
        read_target(&in, method, url->target, headers);
    in.widened |= restricts(headers, "X-Content-Type");
    const char *error = check_request(&in);
    *purge = (ca_purge){error ? ca_scope_list(pool) : in.scopes, in.widened};
    return error;
}
