#include "webcal/value.h"

#include <math.h>
#include <stdio.h>

#define MOST_FORMATTED 20

webcal_value webcal_number(double number)
{
    return isfinite(number) ? (webcal_value){.kind = VALUE_NUMBER, .number = number}
                            : WEBCAL_NOTHING;
}

webcal_value webcal_text(const char *text)
{
    return text ? (webcal_value){.kind = VALUE_TEXT, .text = text} : WEBCAL_NOTHING;
}

webcal_value webcal_list(const webcal_value *items, int count)
{
    return (webcal_value){.kind = VALUE_LIST, .count = count, .items = items};
}

webcal_value webcal_record(const webcal_shape *shape, const webcal_value *fields)
{
    return (webcal_value){VALUE_RECORD, shape->fields->nelts, .items = fields, .shape = shape};
}

webcal_value webcal_literal(const webcal_node *node)
{
    if (node->type.base == WEBCAL_NULL)
        return WEBCAL_NOTHING;
    return node->type.base == WEBCAL_TEXT ? webcal_text(node->text) : webcal_number(node->number);
}

bool webcal_value_is_true(webcal_value value)
{
    return value.kind == VALUE_NUMBER && value.number != 0;
}

const char *webcal_value_text(webcal_value value)
{
    return value.kind == VALUE_TEXT ? value.text : NULL;
}

const char *webcal_value_format(webcal_value value, apr_pool_t *pool)
{
    char digits[32];
    if (value.kind == VALUE_TEXT)
        return value.text;
    if (value.kind == VALUE_NUMBER) {
        snprintf(digits, sizeof digits, "%.15g", value.number);
        return apr_pstrdup(pool, digits);
    }
    if (value.kind != VALUE_LIST && value.kind != VALUE_RECORD)
        return "NULL";
    const char *text = "{";
    for (int i = 0; i < CA_MIN(value.count, MOST_FORMATTED); i++)
        text = apr_psprintf(pool, "%s%s%.100s", text, i ? ", " : "",
                            webcal_value_format(value.items[i], pool));
    return apr_pstrcat(pool, text, value.count > MOST_FORMATTED ? ", ...}" : "}", NULL);
}

size_t webcal_value_size(webcal_value value)
{
    if (value.kind == VALUE_TEXT)
        return APR_ALIGN_DEFAULT(strlen(value.text) + 1);
    size_t size = (size_t)value.count * sizeof value;
    for (int i = 0; i < value.count; i++)
        size += webcal_value_size(value.items[i]);
    return size;
}

static webcal_value copy_into(webcal_value value, char **room)
{
    if (value.kind == VALUE_TEXT) {
        size_t size = strlen(value.text) + 1;
        value.text = memcpy(*room, value.text, size);
        *room += APR_ALIGN_DEFAULT(size);
    } else if (value.count) {
        webcal_value *items = (void *)*room;
        *room += (size_t)value.count * sizeof value;
        for (int i = 0; i < value.count; i++)
            items[i] = copy_into(value.items[i], room);
        value.items = items;
    }
    return value;
}

webcal_value webcal_value_copy(webcal_value value, void *block)
{
    char *room = block;
    return copy_into(value, &room);
}

void *webcal_value_block(webcal_value value)
{
    if (value.kind == VALUE_TEXT)
        return (void *)value.text;
    return value.count ? (void *)value.items : NULL;
}
