#include "cachemgrd/applet/caller.h"

#include "core/applet_call.h"

bool ca_caller_read(ca_caller *caller, const ca_message *request, apr_pool_t *pool)
{
    const char *url = apr_table_get(request->fields, CA_APPLET_URL);
    const char *route = apr_table_get(request->fields, CA_APPLET_ROUTE);
    caller->listener = apr_table_get(request->fields, CA_APPLET_LISTENER);
    if (!url || !route || !caller->listener || !ca_url_parse(url, &caller->url, pool))
        return false;
    caller->form = caller->url;
    caller->form.target = apr_pstrndup(pool, caller->url.target, strcspn(caller->url.target, "?"));
    caller->address = apr_pstrcat(pool, ca_url_format(&caller->form, pool), " ", route, NULL);
    caller->site = caller->address;
    caller->keyed = apr_table_make(pool, 1);
    CA_EACH_HEADER (field, request->fields)
        if (ca_text_starts(field->key, CA_APPLET_KEYED)) {
            const char *name = ca_text_lower(field->key + strlen(CA_APPLET_KEYED), pool);
            apr_table_addn(caller->keyed, name, field->val);
            caller->site = apr_pstrcat(pool, caller->site, "\n", name, ":", field->val, NULL);
        }
    return true;
}

ca_validity ca_caller_validity(const ca_caller *caller, const ca_url *url,
                               const apr_array_header_t *tags, int64_t seconds, apr_pool_t *pool)
{
    ca_settings settings;
    ca_index_settings(caller->root->index, &settings);
    ca_validity validity = {.born = ca_stamp_tick(caller->root->index),
                            .expires = apr_time_now() +
                                       apr_time_from_sec(CA_MIN(seconds, settings.max_age))};
    ca_reach_make(&validity.reach, url, tags, pool);
    return validity;
}
