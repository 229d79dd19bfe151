#include "query/applet.h"

#define LONGEST_TYPED_ORDER 4 /* leaves room for the key */

const char *const ca_replacement_names[3] = {"lru", "lfu", "benefit"};

int ca_applet_column(const ca_applet *applet, const char *name)
{
    for (int i = 0; i < applet->column_count; i++)
        if (strcasecmp(applet->columns[i].name, name) == 0)
            return i;
    return -1;
}

uint64_t ca_applet_all_columns(const ca_applet *applet)
{
    return applet->column_count ? UINT64_MAX >> (CA_LIMIT_COLUMNS - applet->column_count) : 0;
}

const ca_parameter *ca_applet_parameter(const ca_applet *applet, const char *name)
{
    CA_EACH (const ca_parameter, parameter, applet->parameters)
        if (strcmp(parameter->name, name) == 0)
            return parameter;
    return NULL;
}

const char *ca_applet_list_columns(const ca_applet *applet, uint64_t columns, apr_pool_t *pool)
{
    const char *list = "";
    for (int i = 0; i < applet->column_count; i++)
        if (columns >> i & 1)
            list = apr_pstrcat(pool, list, *list ? ", " : "", applet->columns[i].name, NULL);
    return list;
}

const char *ca_applet_read_order(const ca_applet *applet, const char *text, uint64_t allowed,
                                 ca_order *order, apr_pool_t *pool)
{
    const apr_array_header_t *words = ca_text_split(text, ", :", pool);
    *order = (ca_order){0};
    CA_EACH (const char *, word, words) {
        bool descending = strcasecmp(*word, "desc") == 0;
        if (order->count && (descending || strcasecmp(*word, "asc") == 0)) {
            order->terms[order->count - 1].descending = descending;
            continue;
        }
        int position = ca_applet_column(applet, *word + (**word == '-' || **word == '+'));
        if (position < 0 || !(allowed >> position & 1))
            return apr_psprintf(pool, "can sort by %s; put - before a name for descending order",
                                ca_applet_list_columns(applet, allowed, pool));
        if (order->count == LONGEST_TYPED_ORDER)
            return "can sort by 4 fields at most";
        ca_order_add(order, position, **word == '-');
    }
    return NULL;
}

bool ca_applet_read_format(const char *text, ca_output_format *format)
{
    static const char *const names[] = {"xml", "json", "html"};
    for (size_t i = 0; i < CA_COUNT(names); i++)
        if (strcasecmp(text, names[i]) == 0) {
            *format = (ca_output_format)i;
            return true;
        }
    return false;
}
