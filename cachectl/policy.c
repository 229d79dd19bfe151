/* cachectl policy: what the running daemon evicts by. */
#include "cachectl/cache.h"
#include "cachectl/output.h"
#include "core/channel.h"

#define PATIENCE apr_time_from_sec(5)

static void print_fact(const json_t *report, const char *key, const char *label, apr_pool_t *pool)
{
    const json_t *value = json_object_get(report, key);
    if (json_is_string(value))
        ca_output_field(pool, label, "%s", json_string_value(value));
    else if (value)
        ca_output_field(pool, label, "%" APR_INT64_T_FMT, (int64_t)json_integer_value(value));
}

static void print(const json_t *report, apr_pool_t *pool)
{
    print_fact(report, "policy", "Policy", pool);
    print_fact(report, "following", "Following", pool);
    print_fact(report, "reads_seen", "Reads seen", pool);
    print_fact(report, "visits_seen", "Visits seen", pool);
    print_fact(report, "pages_parsed", "Pages parsed", pool);
    print_fact(report, "pages_to_parse", "Pages to parse", pool);
    const json_t *candidates = json_object_get(report, "candidates");
    for (size_t i = 0; i < json_array_size(candidates); i++) {
        const char *name = NULL;
        double ratio = 0;
        if (!json_unpack(json_array_get(candidates, i), "{ss sF}", "policy", &name, "hit_ratio",
                         &ratio))
            ca_output_field(pool, i ? "" : "Shadow hits", "%-12s%.2f%%", name, 100 * ratio);
    }
}

ca_exit ca_policy_run(const ca_call *call)
{
    ca_cache cache;
    ca_message reply;
    const char *error = ca_cache_open(&cache, call);
    if (error)
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    apr_status_t status =
        ca_channel_ask(&cache.root, "policy", &(ca_message){0}, &reply, PATIENCE, call->pool);
    json_t *report = status ? NULL : json_loads(reply.body, 0, NULL);
    if (!report)
        return ca_output_error(call, CA_EXIT_FAILED, "cannot ask for the policy: %s",
                               ca_channel_failure(status ? status : EPROTO));
    if (call->json) {
        ca_output_json(report);
        return CA_EXIT_DONE;
    }
    print(report, call->pool);
    json_decref(report);
    return CA_EXIT_DONE;
}
