#include "webcal/report.h"

#include <stdarg.h>

#define MOST_ERRORS 50
#define CONTEXT 120 /* bytes of a long line that are shown on each side */

typedef struct {
    webcal_place place;
    bool is_error;
    const char *text, *advice;
} remark;

webcal_report *webcal_report_make(apr_pool_t *pool)
{
    webcal_report *report = apr_palloc(pool, sizeof *report);
    *report = (webcal_report){pool, apr_array_make(pool, 8, sizeof(remark)), 0};
    return report;
}

bool webcal_report_is_full(const webcal_report *report)
{
    return report->errors >= MOST_ERRORS;
}

static void add(webcal_report *report, remark made, const char *format, va_list arguments)
{
    int warnings = report->remarks->nelts - report->errors;
    if (made.is_error ? webcal_report_is_full(report) : warnings >= MOST_ERRORS)
        return;
    CA_EACH (const remark, other, report->remarks)
        if (other->place.source == made.place.source && other->place.start == made.place.start &&
            other->is_error >= made.is_error)
            return;
    made.text = apr_pvsprintf(report->pool, format, arguments);
    APR_ARRAY_PUSH(report->remarks, remark) = made;
    report->errors += made.is_error;
}

void webcal_error(webcal_report *report, webcal_place place, const char *advice, const char *format,
                  ...)
{
    va_list arguments;
    va_start(arguments, format);
    add(report, (remark){place, true, NULL, advice}, format, arguments);
    va_end(arguments);
}

void webcal_warn(webcal_report *report, webcal_place place, const char *advice, const char *format,
                 ...)
{
    va_list arguments;
    va_start(arguments, format);
    add(report, (remark){place, false, NULL, advice}, format, arguments);
    va_end(arguments);
}

static bool continues_character(char byte)
{
    return (byte & 0xc0) == 0x80;
}

static int line_start(webcal_place place)
{
    const char *text = place.source->text, *newline = memrchr(text, '\n', (size_t)place.start);
    return newline ? (int)(newline - text) + 1 : 0;
}

const char *webcal_place_name(webcal_place place, apr_pool_t *pool)
{
    int line = 1, column = 1;
    for (int i = 0; i < place.start; i++) {
        char byte = place.source->text[i];
        line += byte == '\n';
        column = byte == '\n' ? 1 : column + !continues_character(byte);
    }
    return apr_psprintf(pool, "%s:%d:%d", place.source->path, line, column);
}

/* The line, and below it the marks. Tabs are repeated, so that the two stay in step. */
static const char *underline(webcal_place place, apr_pool_t *pool)
{
    const char *text = place.source->text;
    int from = CA_MAX(line_start(place), place.start - CONTEXT);
    int to = place.start + (int)CA_MIN(strcspn(text + place.start, "\n"), CONTEXT);
    while (from < place.start && continues_character(text[from]))
        from++;
    while (to > place.start && continues_character(text[to]))
        to--;
    char *line = apr_pstrmemdup(pool, text + from, (size_t)(to - from));
    for (char *at = line; *at; at++)
        if (apr_iscntrl(*at) && *at != '\t')
            *at = '?';
    char *marks = apr_pcalloc(pool, (size_t)(to - from) + 2), *mark = marks;
    for (int i = from; i < place.start; i++)
        if (!continues_character(text[i]))
            *mark++ = text[i] == '\t' ? '\t' : ' ';
    *mark++ = '^';
    for (int i = place.start + 1; i < CA_MIN(place.end, to); i++)
        if (!continues_character(text[i]))
            *mark++ = '~';
    return apr_psprintf(pool, "    %s\n    %s\n", line, marks);
}

static int by_place(const void *one, const void *other)
{
    webcal_place first = ((const remark *)one)->place, second = ((const remark *)other)->place;
    return first.source == second.source ? first.start - second.start
                                         : first.source->order - second.source->order;
}

const char *webcal_report_text(webcal_report *report)
{
    apr_pool_t *pool = report->pool;
    apr_array_header_t *parts = ca_text_list(pool);
    qsort(report->remarks->elts, (size_t)report->remarks->nelts, sizeof(remark), by_place);
    CA_EACH (const remark, each, report->remarks)
        ca_text_push(parts, apr_psprintf(pool, "%s: %s: %s\n%s  suggestion: %s\n",
                                         webcal_place_name(each->place, pool),
                                         each->is_error ? "error" : "warning", each->text,
                                         underline(each->place, pool), each->advice));
    if (webcal_report_is_full(report))
        ca_text_push(parts, "too many errors; the rest are not shown\n");
    return apr_array_pstrcat(pool, parts, '\0');
}
