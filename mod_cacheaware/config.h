/* The directives, and what they set. */
#ifndef CA_CONFIG_H
#define CA_CONFIG_H

#include "core/hot.h"
#include "core/readers.h"
#include "mod_cacheaware/debt.h"
#include "mod_cacheaware/names.h"

typedef enum {
    CA_OPTION_ENABLED,
    CA_OPTION_DEFAULT,
    CA_OPTION_MAX_SIZE,
    CA_OPTION_MIN_SIZE,
    CA_OPTION_END_MARKER,
    CA_OPTION_APPLET,
    CA_OPTION_COUNT
} ca_option_name;

typedef struct {
    enum {
        CA_UNSET,
        CA_SET_FOR_SERVER,
        CA_SET_IN_SECTION
    } rank;
    int64_t number;
    ca_method method;
    const char *text;
} ca_option;

typedef enum {
    CA_IGNORED_COOKIES,
    CA_BYPASS_COOKIES,
    CA_VARY_COOKIES,
    CA_USER_COOKIES,
    CA_IGNORED_PARAMETERS,
    CA_IGNORED_HEADERS,
    CA_NAMES_COUNT
} ca_names_name;

/* What holds for a directory or a location. */
typedef struct {
    ca_option options[CA_OPTION_COUNT];
    ca_names names[CA_NAMES_COUNT];
} ca_rules;

/* A cache root as one process has it open. */
typedef struct {
    ca_root root;
    ca_hot *hot;
    ca_readers *readers;
    _Atomic apr_time_t complained;
} ca_cache;

typedef struct {
    const char *root, *prefix;
    int fast_path;                   /* -1 if not set */
    int64_t memory;                  /* likewise */
    apr_array_header_t *purge_allow; /* of apr_ipsubnet_t *; NULL if not set */
    apr_array_header_t *push_allow;  /* likewise */
    const char *push_token;          /* NULL if not set, "" for none */
    int push_keeps_fresher;          /* -1 if not set */
    apr_array_header_t *kiosk_allow; /* likewise */
    bool in_use;                     /* CacheAware On stands somewhere in it */
    bool switched_off;               /* CacheAware Off stands outside any section */
    int64_t identity;
    ca_debt *debt;
    ca_cache *cache; /* in child processes; NULL if it could not be made */
} ca_server;

extern const command_rec ca_config_directives[];

void *ca_config_make_rules(apr_pool_t *pool, char *path);
void *ca_config_merge_rules(apr_pool_t *pool, void *outer, void *inner);
void *ca_config_make_server(apr_pool_t *pool, server_rec *server);
void *ca_config_merge_server(apr_pool_t *pool, void *main, void *virtual);

static inline const ca_rules *ca_config_rules(const ap_conf_vector_t *vector)
{
    return ap_get_module_config(vector, &cacheaware_module);
}

static inline ca_server *ca_config_server(const server_rec *server)
{
    return ap_get_module_config(server->module_config, &cacheaware_module);
}

/* The rules for a URL that was redirected internally. Off on either side wins; otherwise the
 * URL's own setting does, unless only the other side's is from a section. */
const ca_rules *ca_config_follow(const ca_rules *first, const ca_rules *next, apr_pool_t *pool);
bool ca_config_same_names(const ca_rules *one, const ca_rules *other);

#endif
