/* What the compiler has to say about a program, each remark with its line underlined. */
#ifndef CA_WEBCAL_REPORT_H
#define CA_WEBCAL_REPORT_H

#include "core/text.h"

/* What a file holds, by its extension. A program's files are read in this order. */
typedef enum {
    WEBCAL_INITIALIZATION,
    WEBCAL_WHOLE,
    WEBCAL_PLACEMENT,
    WEBCAL_REMOVAL,
    WEBCAL_PREFETCHING,
    WEBCAL_MAINTENANCE,
    WEBCAL_COMMUNICATION,
    WEBCAL_ROLE_COUNT
} webcal_role;

typedef struct {
    const char *path;
    const char *text; /* UTF-8, with "\n" alone at the end of a line */
    webcal_role role;
    int order;
} webcal_source;

/* Bytes of a source. */
typedef struct {
    const webcal_source *source;
    int start, end;
} webcal_place;

typedef struct {
    apr_pool_t *pool;
    apr_array_header_t *remarks;
    int errors;
} webcal_report;

webcal_report *webcal_report_make(apr_pool_t *pool);
/* `advice` says what to do about it. Of several remarks at one place, the first is kept. */
void webcal_error(webcal_report *report, webcal_place place, const char *advice, const char *format,
                  ...) __attribute__((format(printf, 4, 5)));
void webcal_warn(webcal_report *report, webcal_place place, const char *advice, const char *format,
                 ...) __attribute__((format(printf, 4, 5)));
/* Whether there are so many errors that no more are kept. */
bool webcal_report_is_full(const webcal_report *report);
/* Every remark, in the order of the source; "" if there is none. */
const char *webcal_report_text(webcal_report *report);
/* "file:line:column", where a column counts characters. */
const char *webcal_place_name(webcal_place place, apr_pool_t *pool);

#endif
