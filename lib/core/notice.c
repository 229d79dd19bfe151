#include "core/notice.h"

#include <apr_general.h>

#include "core/limit.h"

static bool has_control_character(const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if ((unsigned char)text[i] < ' ' || text[i] == '\x7f')
            return true;
    return false;
}

static bool climbs_out(const char *target, apr_pool_t *pool)
{
    int depth = 0;
    const char *path = apr_pstrndup(pool, target, strcspn(target, "?"));
    apr_array_header_t *segments = ca_text_split(path, "/", pool);
    CA_EACH (const char *, segment, segments)
        if ((depth += strcmp(*segment, "..") == 0 ? -1 : strcmp(*segment, ".") != 0) < 0)
            return true;
    return false;
}

static const char *parse_tag(const char *tag, ca_notice *notice)
{
    if (!*tag)
        return "no tag follows the @; write it like @story-7";
    if (strlen(tag) > CA_LIMIT_TAG_LENGTH)
        return "the tag is longer than " APR_STRINGIFY(CA_LIMIT_TAG_LENGTH) " bytes";
    ca_scope_add_tag(notice->scopes, CA_EVERY_HOST, tag);
    return NULL;
}

const char *ca_notice_parse_id(const char *id, ca_notice *notice, apr_pool_t *pool)
{
    ca_url url = {NULL, NULL, NULL};
    *notice = (ca_notice){.scopes = ca_scope_list(pool)};
    if (!*id)
        return "the ID is empty; write a page's name, its URL or @tag";
    if (has_control_character(id, strlen(id)))
        return "the ID holds a control character; send one notice in each message";
    if (*id == '@')
        return parse_tag(id + 1, notice);
    if (!ca_text_starts(id + strcspn(id, ":/?!"), "://"))
        url.target = apr_pstrcat(pool, *id == '/' ? "" : "/",
                                 apr_pstrndup(pool, id, strcspn(id, "#")), NULL);
    else if (!ca_url_parse(id, &url, pool))
        return "the ID is not an http or https URL with a valid host and port";
    if (climbs_out(url.target, pool))
        return "the path climbs above the site's root";
    const char *host = url.scheme ? ca_url_host(url.authority, pool) : CA_EVERY_HOST;
    ca_scope_add_target(notice->scopes, host, url.target);
    if (!ca_text_ends(url.target, "*")) {
        const char *type_a = ca_url_to_type_a(url.target, pool);
        notice->url = (ca_url){url.scheme, url.authority, type_a ? type_a : url.target};
    }
    return NULL;
}

static const char *parse_action(const char *action, ca_notice *notice)
{
    if (strcasecmp(action, "D") == 0)
        return NULL;
    if (!ca_method_parse(action, &notice->method))
        return "the action after the last colon must be N, D, A, or T and seconds, such as T1800";
    if (notice->method.kind != CA_METHOD_NOTIFIED && !notice->url.target)
        return "T and A name one page; a tag or a prefix takes N or D";
    ca_scope_soften(notice->scopes, 0);
    return NULL;
}

const char *ca_notice_parse(const char *data, size_t size, ca_notice *notice, apr_pool_t *pool)
{
    if (size > CA_LIMIT_NOTICE)
        return "it is longer than " APR_STRINGIFY(CA_LIMIT_NOTICE) " bytes";
    while (size && !data[size - 1]) /* senders in C tend to count the terminator */
        size--;
    if (memchr(data, '\0', size))
        return "it holds a NUL byte; send plain text";
    char *text = ca_text_trim(data, size, pool), *colon = strrchr(text, ':');
    if (ca_text_starts(text, "s:") && ca_text_ends(text, "\";"))
        return "PHP serialized it; pass false as the fourth argument of msg_send";
    if (!colon)
        return "it has no action; write ID:ACTION, such as page.php!id=2.html:N";
    const char *error =
        ca_notice_parse_id(ca_text_trim(text, (size_t)(colon - text), pool), notice, pool);
    return error ? error : parse_action(ca_text_trim(colon + 1, strlen(colon + 1), pool), notice);
}
