/* cachectl register and unregister */
#include "cachectl/cache.h"
#include "cachectl/output.h"
#include "warehouse/registry.h"

static const char *all_of(const ca_call *call, ca_option option)
{
    return apr_array_pstrcat(call->pool, call->values[option], ' ');
}

static const char *read_registrations(const ca_call *call, apr_array_header_t *registrations)
{
    ca_registration_form form = {.category = ca_call_option(call, CA_OPTION_CATEGORY),
                                 .channels = all_of(call, CA_OPTION_CHANNEL),
                                 .boundaries = all_of(call, CA_OPTION_BOUNDARY),
                                 .depth = ca_call_option(call, CA_OPTION_DEPTH),
                                 .max_size = ca_call_option(call, CA_OPTION_MAX_SIZE),
                                 .max_objects = ca_call_option(call, CA_OPTION_MAX_OBJECTS),
                                 .bare = ca_call_option(call, CA_OPTION_BARE) != NULL};
    const char *error = NULL;
    CA_EACH (const char *, url, call->arguments) {
        form.url = *url;
        error =
            error ? error : ca_registration_read(&form, apr_array_push(registrations), call->pool);
    }
    return error;
}

static ca_exit report(const ca_call *call, const char *deed, const apr_array_header_t *urls)
{
    if (call->json)
        ca_output_json(json_pack("{so}", deed, ca_json_texts(urls, call->pool)));
    else
        CA_EACH (const char *, url, urls)
            printf("%s %s\n", deed, *url);
    return CA_EXIT_DONE;
}

ca_exit ca_register_run(const ca_call *call)
{
    apr_pool_t *pool = call->pool;
    apr_array_header_t *registrations = apr_array_make(pool, 1, sizeof(ca_registration));
    apr_array_header_t *urls = ca_text_list(pool);
    ca_registry *registry = NULL;
    ca_cache cache;
    const char *error = read_registrations(call, registrations);
    if (error)
        return ca_output_error(call, CA_EXIT_USAGE, "%s; nothing was registered", error);
    if ((error = ca_cache_open(&cache, call)) ||
        (error = ca_registry_open(&registry, cache.root.path, true, pool)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    ca_registry_begin(registry);
    CA_EACH (const ca_registration, registration, registrations) {
        ca_registry_add(registry, registration, pool);
        ca_text_push(urls, registration->url);
    }
    if ((error = ca_registry_commit(registry, pool)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    if (!cache.daemon_runs)
        ca_output_note(pool, "cachemgrd is not running; nothing is fetched until it does");
    return report(call, "registered", urls);
}

ca_exit ca_unregister_run(const ca_call *call)
{
    ca_registry *registry = NULL;
    const char *error = ca_cache_enter(call);
    if (error || (error = ca_registry_open(&registry, ca_cache_path(call), false, call->pool)) ||
        (error = ca_registry_withdraw(registry, call->arguments, call->pool)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    return report(call, "unregistered", call->arguments);
}
