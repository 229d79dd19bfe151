/* Reading the directives. An error names the value and says what to write. */
#include "core/limit.h"
#include "mod_cacheaware/config.h"

static const char *wrong(const cmd_parms *command, const char *value, const char *fault)
{
    return apr_psprintf(command->pool, "%s: \"%s\" %s; write %s", command->cmd->name, value, fault,
                        command->cmd->errmsg);
}

/* `info` in the table below says which option or set of names a directive is for. */
#define WHICH(constant) (&(int){constant})

static ca_option *option_for(const cmd_parms *command, void *rules)
{
    ca_option *option = &((ca_rules *)rules)->options[*(int *)command->info];
    option->rank = command->path ? CA_SET_IN_SECTION : CA_SET_FOR_SERVER;
    return option;
}

static const char *read_switch(const cmd_parms *command, const char *value, int *on)
{
    *on = strcasecmp(value, "On") == 0;
    return *on || strcasecmp(value, "Off") == 0 ? NULL : wrong(command, value, "is not a switch");
}

static const char *set_enabled(cmd_parms *command, void *rules, const char *value)
{
    int on = 0;
    const char *error = read_switch(command, value, &on);
    option_for(command, rules)->number = on;
    if (ap_state_query(AP_SQ_MAIN_STATE) == AP_SQ_MS_RUN_MPM) /* .htaccess */
        return error;
    ca_server *server = ca_config_server(command->server);
    server->in_use |= on;
    server->switched_off |= !on && !command->path;
    return error;
}

static const char *set_default(cmd_parms *command, void *rules, const char *value)
{
    ca_method *method = &option_for(command, rules)->method;
    *method = (ca_method){CA_METHOD_NONE, 0};
    if (strcasecmp(value, "Off") == 0 || ca_method_parse(value, method))
        return NULL;
    return wrong(command, value, "is not a method");
}

static const char *read_size(const cmd_parms *command, const char *value, int64_t most,
                             int64_t *bytes)
{
    if (!ca_text_to_bytes(value, bytes))
        return wrong(command, value, "is not a size");
    return *bytes > most ? wrong(command, value, "is too large") : NULL;
}

static const char *set_size(cmd_parms *command, void *rules, const char *value)
{
    return read_size(command, value, CA_LIMIT_BODY, &option_for(command, rules)->number);
}

static const char *set_text(cmd_parms *command, void *rules, const char *value)
{
    option_for(command, rules)->text = strcasecmp(value, "none") == 0 ? "" : value;
    return NULL;
}

static const char *add_name(cmd_parms *command, void *rules, const char *value)
{
    int which = *(int *)command->info;
    const char *fault = ca_names_add(&((ca_rules *)rules)->names[which], value,
                                     which == CA_IGNORED_HEADERS, command->pool);
    return fault ? wrong(command, value, fault) : NULL;
}

static const char *set_root(cmd_parms *command, void *unused, const char *value)
{
    apr_finfo_t info;
    char *path = ap_server_root_relative(command->pool, value);
    (void)unused;
    if (!path || strcmp(path, "/") == 0 ||
        (apr_stat(&info, path, APR_FINFO_TYPE, command->temp_pool) == APR_SUCCESS &&
         info.filetype != APR_DIR))
        return wrong(command, value, "cannot be the cache's directory");
    if (ca_text_ends(path, "/"))
        path[strlen(path) - 1] = '\0';
    ca_config_server(command->server)->root = path;
    return NULL;
}

static const char *set_prefix(cmd_parms *command, void *unused, const char *value)
{
    (void)unused;
    if (*value != '/' || !value[strspn(value, "/")] || strpbrk(value, "?#! "))
        return wrong(command, value, "is not a folder's URL path");
    ca_config_server(command->server)->prefix =
        apr_pstrcat(command->pool, value, ca_text_ends(value, "/") ? "" : "/", NULL);
    return NULL;
}

static const char *set_fast_path(cmd_parms *command, void *unused, const char *value)
{
    (void)unused;
    return read_switch(command, value, &ca_config_server(command->server)->fast_path);
}

static const char *set_memory(cmd_parms *command, void *unused, const char *value)
{
    const char *error = ap_check_cmd_context(command, GLOBAL_ONLY);
    (void)unused;
    return error
               ? error
               : read_size(command, value, 64LL << 30, &ca_config_server(command->server)->memory);
}

static const char *add_network(const cmd_parms *command, apr_array_header_t **networks,
                               const char *value)
{
    char *address = apr_pstrdup(command->temp_pool, value), *mask = strchr(address, '/');
    apr_ipsubnet_t *network = NULL;
    if (!*networks)
        *networks = apr_array_make(command->pool, 2, sizeof(apr_ipsubnet_t *));
    if (strcasecmp(value, "none") == 0)
        return NULL;
    if (mask)
        *mask++ = '\0';
    if (!*address || apr_ipsubnet_create(&network, address, mask, command->pool) != APR_SUCCESS)
        return wrong(command, value, "is not an IP address or network");
    APR_ARRAY_PUSH(*networks, apr_ipsubnet_t *) = network;
    return NULL;
}

static const char *add_purger(cmd_parms *command, void *unused, const char *value)
{
    (void)unused;
    return add_network(command, &ca_config_server(command->server)->purge_allow, value);
}

static const char *add_pusher(cmd_parms *command, void *unused, const char *value)
{
    (void)unused;
    return add_network(command, &ca_config_server(command->server)->push_allow, value);
}

static const char *add_kiosk(cmd_parms *command, void *unused, const char *value)
{
    (void)unused;
    return add_network(command, &ca_config_server(command->server)->kiosk_allow, value);
}

/* The error does not repeat the value, which is a secret. */
static const char *set_push_token(cmd_parms *command, void *unused, const char *value)
{
    (void)unused;
    if (!*value || *ap_scan_vchar_obstext(value) || strstr(value, "${"))
        return apr_pstrcat(
            command->pool,
            "CacheAwarePushToken is empty, has a space or names an undefined variable; write ",
            command->cmd->errmsg, NULL);
    ca_config_server(command->server)->push_token = strcasecmp(value, "none") == 0 ? "" : value;
    return NULL;
}

static const char *set_keep_fresher(cmd_parms *command, void *unused, const char *value)
{
    (void)unused;
    return read_switch(command, value, &ca_config_server(command->server)->push_keeps_fresher);
}

#define ANYWHERE (RSRC_CONF | ACCESS_CONF | OR_FILEINFO)
#define NETWORKS "addresses and networks, such as 127.0.0.1 ::1 10.0.0.0/8; or none"
#define PATTERNS(what)                                                                             \
    what " names with spaces between them, each plain, a wildcard such as _ga* or a regular "      \
         "expression such as ^wp_; or none"

const command_rec ca_config_directives[] = {
    AP_INIT_TAKE1("CacheAware", set_enabled, WHICH(CA_OPTION_ENABLED), ANYWHERE, "On or Off"),
    AP_INIT_TAKE1("CacheAwareDefault", set_default, WHICH(CA_OPTION_DEFAULT), ANYWHERE,
                  "T and seconds, such as T600, or N, A or Off"),
    AP_INIT_TAKE1("CacheAwareMaxSize", set_size, WHICH(CA_OPTION_MAX_SIZE), RSRC_CONF | ACCESS_CONF,
                  "a size up to 1G, such as 32M"),
    AP_INIT_TAKE1("CacheAwareMinSize", set_size, WHICH(CA_OPTION_MIN_SIZE), ANYWHERE,
                  "a size up to 1G, such as 2k"),
    AP_INIT_TAKE1("CacheAwareEndMarker", set_text, WHICH(CA_OPTION_END_MARKER), ANYWHERE,
                  "the text that ends a whole page, such as \"</html>\", or none"),
    AP_INIT_TAKE1("CacheAwareApplet", set_text, WHICH(CA_OPTION_APPLET), ACCESS_CONF,
                  "the name of an applet in the daemon's config file, or none"),
    AP_INIT_ITERATE("CacheAwareIgnoreCookie", add_name, WHICH(CA_IGNORED_COOKIES), ANYWHERE,
                    PATTERNS("cookie")),
    AP_INIT_ITERATE("CacheAwareBypassCookie", add_name, WHICH(CA_BYPASS_COOKIES), ANYWHERE,
                    PATTERNS("cookie")),
    AP_INIT_ITERATE("CacheAwareVaryCookie", add_name, WHICH(CA_VARY_COOKIES), ANYWHERE,
                    PATTERNS("cookie")),
    AP_INIT_ITERATE("CacheAwareUserCookie", add_name, WHICH(CA_USER_COOKIES), ANYWHERE,
                    PATTERNS("cookie")),
    AP_INIT_ITERATE("CacheAwareIgnoreParam", add_name, WHICH(CA_IGNORED_PARAMETERS), ANYWHERE,
                    PATTERNS("parameter")),
    AP_INIT_ITERATE("CacheAwareIgnoreHeader", add_name, WHICH(CA_IGNORED_HEADERS), ANYWHERE,
                    PATTERNS("request header")),
    AP_INIT_TAKE1("CacheAwareRoot", set_root, NULL, RSRC_CONF,
                  "a directory for the cache alone, such as " CA_DEFAULT_ROOT),
    AP_INIT_TAKE1("CacheAwarePrefix", set_prefix, NULL, RSRC_CONF,
                  "a path that starts with a slash, such as /cache_dir"),
    AP_INIT_TAKE1("CacheAwareFastPath", set_fast_path, NULL, RSRC_CONF, "On or Off"),
    AP_INIT_TAKE1("CacheAwareMemory", set_memory, NULL, RSRC_CONF,
                  "a size for each process, up to 64G, such as 64M"),
    AP_INIT_ITERATE("CacheAwarePurgeAllow", add_purger, NULL, RSRC_CONF, NETWORKS),
    AP_INIT_ITERATE("CacheAwareKioskAllow", add_kiosk, NULL, RSRC_CONF, NETWORKS),
    AP_INIT_ITERATE("CacheAwarePushAllow", add_pusher, NULL, RSRC_CONF, NETWORKS),
    AP_INIT_TAKE1("CacheAwarePushToken", set_push_token, NULL, RSRC_CONF, "a secret word, or none"),
    AP_INIT_TAKE1("CacheAwarePushKeepFresher", set_keep_fresher, NULL, RSRC_CONF, "On or Off"),
    {NULL}};
