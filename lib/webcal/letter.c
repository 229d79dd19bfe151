#include "webcal/letter.h"

#include <jansson.h>

#define FORMAT_VERSION 1

static json_t *to_json(webcal_value value)
{
    json_t *json = NULL;
    if (value.kind == VALUE_NUMBER)
        json = json_real(value.number);
    if (value.kind == VALUE_TEXT)
        json = json_string(value.text);
    if (value.kind == VALUE_LIST && (json = json_array()))
        for (int i = 0; i < value.count; i++)
            json_array_append_new(json, to_json(value.items[i]));
    return json ? json : json_null();
}

const char *webcal_letter_write(webcal_value message, int hops, apr_pool_t *pool)
{
    json_t *fields = json_object();
    for (int i = 0; i < message.count; i++)
        json_object_set_new(fields, WEBCAL_AT(message.shape->fields, webcal_field, i)->name,
                            to_json(message.items[i]));
    json_t *letter = json_pack("{s:i, s:s, s:i, s:o}", "version", FORMAT_VERSION, "message",
                               message.shape->name, "hops", hops, "fields", fields);
    char *text = json_dumps(letter, JSON_COMPACT);
    const char *copy =
        text && strlen(text) <= WEBCAL_LONGEST_LETTER ? apr_pstrdup(pool, text) : NULL;
    free(text);
    json_decref(letter);
    return copy;
}

static webcal_value from_json(const json_t *json, webcal_type type, apr_pool_t *pool)
{
    if (type.is_list) {
        int count = (int)CA_MIN(json_array_size(json), WEBCAL_LONGEST_LIST);
        webcal_value *items = apr_palloc(pool, sizeof *items * (size_t)count);
        type.is_list = false;
        for (int i = 0; i < count; i++)
            items[i] = from_json(json_array_get(json, (size_t)i), type, pool);
        return webcal_list(items, count);
    }
    if (type.base != WEBCAL_TEXT)
        return json_is_number(json) ? webcal_number(json_number_value(json)) : WEBCAL_NOTHING;
    return json_string_length(json) <= WEBCAL_LONGEST_TEXT
               ? webcal_text(apr_pstrdup(pool, json_string_value(json)))
               : WEBCAL_NOTHING;
}

static webcal_value read_fields(const webcal_shape *shape, json_t *given, apr_pool_t *pool)
{
    webcal_value *fields = apr_pcalloc(pool, sizeof *fields * (size_t)shape->fields->nelts);
    for (void *each = json_object_iter(given); each; each = json_object_iter_next(given, each)) {
        int field = webcal_shape_field(shape, json_object_iter_key(each));
        if (field >= 0)
            fields[field] = from_json(json_object_iter_value(each),
                                      WEBCAL_AT(shape->fields, webcal_field, field)->type, pool);
    }
    return webcal_record(shape, fields);
}

const char *webcal_letter_read(const ca_webcal_program *program, const char *data, size_t size,
                               webcal_value *message, int *hops, apr_pool_t *pool)
{
    json_t *letter = size <= WEBCAL_LONGEST_LETTER ? json_loadb(data, size, 0, NULL) : NULL,
           *fields = NULL;
    const char *name = NULL, *error = NULL;
    int version = 0;
    json_unpack(letter, "{s:i, s:s, s:i, s:o}", "version", &version, "message", &name, "hops", hops,
                "fields", &fields);
    const webcal_shape *shape = fields ? webcal_program_shape(program, name, false) : NULL;
    if (version != FORMAT_VERSION || !fields || *hops < 1)
        error = "it is damaged, or of another version";
    else if (!shape || shape->kind != NODE_MESSAGE || !shape->place.source)
        error = apr_psprintf(pool, "message \"%s\" is not declared here",
                             ca_text_printable(name, pool));
    else
        *message = read_fields(shape, fields, pool);
    json_decref(letter);
    return error;
}
