/* cachectl registered */
#include "cachectl/cache.h"
#include "cachectl/format.h"
#include "cachectl/output.h"
#include "warehouse/objects.h"
#include "warehouse/report.h"

/* The argument is a channel, a category or the start of a URL. */
static bool is_chosen(const ca_call *call, const ca_registration *registration)
{
    if (!call->arguments->nelts)
        return true;
    const char *word = APR_ARRAY_IDX(call->arguments, 0, const char *);
    CA_EACH (const char *, channel, registration->channels)
        if (strcmp(*channel, word) == 0)
            return true;
    return strcmp(registration->category, word) == 0 || ca_text_starts(registration->url, word);
}

static json_t *object_json(const ca_object *object, apr_pool_t *pool)
{
    return json_pack("{so so so sI so so}", "url", ca_json_text(object->url, pool), "state",
                     ca_json_text(object->state, pool), "detail",
                     ca_json_text(object->detail, pool), "failures", (json_int_t)object->failures,
                     "fetched", ca_json_time(object->fetched, pool), "next_refresh",
                     ca_json_time(object->due, pool));
}

static json_t *entry_json(const ca_registered *entry, const apr_array_header_t *objects,
                          apr_pool_t *pool)
{
    const ca_registration *own = &entry->registration;
    json_t *value = ca_report_registered(entry);
    json_object_update_new(value, json_pack("{so sb sI sI}", "boundaries",
                                            ca_json_texts(own->boundaries, pool), "bare", own->bare,
                                            "max_size", (json_int_t)own->max_size, "max_objects",
                                            (json_int_t)own->max_objects));
    if (!objects)
        return value;
    json_t *members = json_array();
    CA_EACH (const ca_object, object, objects)
        json_array_append_new(members, object_json(object, pool));
    json_object_set_new(value, "members", members);
    return value;
}

static void print_entry(const ca_registered *entry, apr_pool_t *pool)
{
    const ca_registration *own = &entry->registration;
    printf("%s\n", ca_format_text(own->url, pool));
    if (*own->category)
        ca_output_field(pool, "  category", "%s", own->category);
    if (own->channels->nelts)
        ca_output_field(pool, "  channels", "%s", apr_array_pstrcat(pool, own->channels, ' '));
    if (ca_registration_is_prefix(own))
        return;
    ca_output_field(pool, "  crawl", "depth %ld%s, within %s, up to %s of %s", (long)own->depth,
                    own->bare ? ", bare" : "", apr_array_pstrcat(pool, own->boundaries, ' '),
                    ca_format_count(own->max_objects, "object", pool),
                    ca_format_bytes(own->max_size, pool));
    ca_output_field(pool, "  fresh", "%ld of %s", (long)entry->stored,
                    ca_format_count(entry->objects, "object", pool));
    if (*entry->error)
        ca_output_field(pool, "  not stored", "%s", entry->error);
}

static void print_objects(const apr_array_header_t *objects, apr_pool_t *pool)
{
    apr_time_t now = apr_time_now();
    CA_EACH (const ca_object, object, objects)
        ca_output_field(pool, apr_pstrcat(pool, "    ", ca_format_text(object->state, pool), NULL),
                        "%s  next %s%s%s", object->url,
                        ca_format_distance(CA_MAX(object->due, now), now, pool),
                        *object->detail ? ": " : "", object->detail);
}

static void print_all(const ca_call *call, ca_registry *registry, const apr_array_header_t *entries)
{
    json_t *array = json_array();
    CA_EACH (const ca_registered, entry, entries) {
        if (!is_chosen(call, &entry->registration))
            continue;
        const apr_array_header_t *objects =
            ca_call_option(call, CA_OPTION_OBJECTS)
                ? ca_objects_of(registry, entry->registration.url, call->pool)
                : NULL;
        json_array_append_new(array, entry_json(entry, objects, call->pool));
        if (!call->json)
            print_entry(entry, call->pool);
        if (!call->json && objects)
            print_objects(objects, call->pool);
    }
    if (!call->json && !json_array_size(array))
        ca_output_note(call->pool, entries->nelts ? "nothing matches" : "nothing is registered");
    if (call->json)
        ca_output_json(json_incref(array));
    json_decref(array);
}

ca_exit ca_registered_run(const ca_call *call)
{
    apr_pool_t *pool = call->pool;
    ca_registry *registry = NULL;
    const char *error = ca_cache_enter(call);
    if (error || (error = ca_registry_open(&registry, ca_cache_path(call), false, pool)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    apr_array_header_t *entries = registry ? ca_registry_list(registry, INT64_MAX, pool)
                                           : apr_array_make(pool, 1, sizeof(ca_registered));
    if (registry && (error = ca_registry_error(registry, pool)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    print_all(call, registry, entries);
    return CA_EXIT_DONE;
}
