#include "mod_cacheaware/typeb.h"

#include <limits.h>

static const char *type_a_of(const ca_server *server, const char *target, apr_pool_t *pool)
{
    if (server->prefix && ca_text_starts(target, server->prefix))
        return ca_url_from_flat(target + strlen(server->prefix), pool);
    return strchr(target, '!') ? ca_url_to_type_a(target, pool) : NULL;
}

static char *leaf_of(const char *path, apr_pool_t *pool)
{
    char *copy = apr_pstrndup(pool, path, strcspn(path, "?"));
    return strrchr(copy, '/') + 1;
}

static bool found_file(const request_rec *probe, const char *leaf)
{
    const char *slash = probe->filename ? strrchr(probe->filename, '/') : NULL;
    return probe->finfo.filetype != APR_NOFILE && slash && strcmp(slash + 1, leaf) == 0;
}

/* Asks Apache where the URL leads as it stands: to a real file, or to where the cache is off. */
static bool is_ours(ca_visit *visit, request_rec *r, const ca_server *server)
{
    char *leaf = leaf_of(visit->target, r->pool);
    if (ap_unescape_url(leaf) != OK || strlen(leaf) > NAME_MAX)
        return server->in_use;
    visit->probing = true;
    request_rec *probe = ap_sub_req_lookup_uri(visit->target, r, NULL);
    visit->probing = false;
    bool enabled = ca_config_rules(probe->per_dir_config)->options[CA_OPTION_ENABLED].number;
    bool ours = (server->in_use || enabled) && !found_file(probe, leaf);
    ap_destroy_sub_req(probe);
    return ours;
}

int ca_typeb_end_probe(request_rec *r)
{
    const ca_visit *visit = r->main ? ca_visit_of(r->main) : NULL;
    return visit && visit->probing ? DONE : DECLINED;
}

char *ca_typeb_request_line(const request_rec *r, const char *target)
{
    return apr_pstrcat(r->pool, r->method, " ", target, " ", r->main ? "HTTP/1.1" : r->protocol,
                       NULL);
}

void ca_typeb_convert(ca_visit *visit, request_rec *r)
{
    const ca_server *server = ca_config_server(r->server);
    const char *target = visit->target ? type_a_of(server, visit->target, r->pool) : NULL;
    if (!target || !is_ours(visit, r, server))
        return;
    size_t path_length = strcspn(target, "?");
    visit->target = target;
    visit->the_request = r->the_request;
    r->the_request = ca_typeb_request_line(r, target);
    r->unparsed_uri = apr_pstrdup(r->pool, target);
    r->uri = r->parsed_uri.path = apr_pstrmemdup(r->pool, target, path_length);
    r->args = r->parsed_uri.query =
        target[path_length] ? apr_pstrdup(r->pool, target + path_length + 1) : NULL;
}

int ca_typeb_restore_line(request_rec *r)
{
    const ca_visit *visit = ca_visit_of(r);
    for (; visit && visit->the_request && r; r = r->next)
        r->the_request = visit->the_request;
    return DECLINED;
}
