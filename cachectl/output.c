#include "cachectl/output.h"

#include "cachectl/format.h"

#define PARAGRAPH_WIDTH 64
#define JSON_STYLE (JSON_INDENT(2) | JSON_REAL_PRECISION(6))

static const char *complain(apr_pool_t *pool, const char *format, va_list values)
{
    const char *message = ca_format_text(apr_pvsprintf(pool, format, values), pool);
    (void)fflush(stdout);
    (void)fprintf(stderr, "cachectl: %s\n", message);
    return message;
}

ca_exit ca_output_error(const ca_call *call, ca_exit result, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    const char *message = complain(call->pool, format, values);
    va_end(values);
    if (call->json)
        ca_output_json(json_pack("{ss}", "error", message));
    return result;
}

void ca_output_note(apr_pool_t *pool, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    complain(pool, format, values);
    va_end(values);
}

void ca_output_field(apr_pool_t *pool, const char *label, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    printf("%-16s%s\n", label, ca_format_text(apr_pvsprintf(pool, format, values), pool));
    va_end(values);
}

void ca_output_paragraph(apr_pool_t *pool, const char *label, const char *text)
{
    apr_array_header_t *words = ca_text_split(text, " ", pool);
    const char *line = NULL;
    CA_EACH (const char *, word, words) {
        if (line && strlen(line) + strlen(*word) >= PARAGRAPH_WIDTH) {
            ca_output_field(pool, label, "%s", line);
            label = "";
            line = NULL;
        }
        line = line ? apr_pstrcat(pool, line, " ", *word, NULL) : *word;
    }
    ca_output_field(pool, label, "%s", line ? line : "");
}

void ca_output_json(json_t *value)
{
    json_dumpf(value, stdout, JSON_STYLE);
    putchar('\n');
    json_decref(value);
}

json_t *ca_json_text(const char *text, apr_pool_t *pool)
{
    return text ? json_string(ca_format_text(text, pool)) : json_null();
}

json_t *ca_json_time(apr_time_t time, apr_pool_t *pool)
{
    return time ? json_string(ca_format_time(time, pool)) : json_null();
}

json_t *ca_json_texts(const apr_array_header_t *texts, apr_pool_t *pool)
{
    json_t *array = json_array();
    CA_EACH (const char *, text, texts)
        json_array_append_new(array, ca_json_text(*text, pool));
    return array;
}
