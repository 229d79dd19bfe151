#include "warehouse/report.h"

static json_t *text_or_null(const char *text)
{
    json_t *value = *text ? json_string(text) : NULL;
    return value ? value : json_null();
}

static json_t *list_of(const apr_array_header_t *texts)
{
    json_t *array = json_array();
    CA_EACH (const char *, text, texts)
        json_array_append_new(array, text_or_null(*text));
    return array;
}

json_t *ca_report_registered(const ca_registered *entry)
{
    const ca_registration *own = &entry->registration;
    return json_pack("{so so so sI sI sI so}", "url", text_or_null(own->url), "category",
                     text_or_null(own->category), "channels", list_of(own->channels), "depth",
                     (json_int_t)own->depth, "objects", (json_int_t)entry->objects, "pages",
                     (json_int_t)entry->stored, "last_error", text_or_null(entry->error));
}

static void count(json_t *counts, const char *name)
{
    if (*name)
        json_object_set_new(counts, name,
                            json_integer(json_integer_value(json_object_get(counts, name)) + 1));
}

static json_t *as_rows(json_t *counts)
{
    json_t *rows = json_array(), *urls = NULL;
    const char *name = NULL;
    json_object_foreach(counts, name, urls)
        json_array_append_new(rows, json_pack("{ss sO}", "name", name, "urls", urls));
    json_decref(counts);
    return rows;
}

json_t *ca_report_registry(ca_registry *registry, int64_t most, apr_pool_t *pool)
{
    json_t *rows = json_array(), *categories = json_object(), *channels = json_object();
    apr_array_header_t *entries = registry ? ca_registry_list(registry, most, pool)
                                           : apr_array_make(pool, 1, sizeof(ca_registered));
    CA_EACH (const ca_registered, entry, entries) {
        json_array_append_new(rows, ca_report_registered(entry));
        count(categories, entry->registration.category);
        CA_EACH (const char *, channel, entry->registration.channels)
            count(channels, *channel);
    }
    return json_pack("{so so so}", "registrations", rows, "categories", as_rows(categories),
                     "channels", as_rows(channels));
}
