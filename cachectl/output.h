/* Printing. URLs, tags and errors come from visitors and applications, so whatever is not a
 * constant goes through ca_format_text on its way to a terminal or into JSON. */
#ifndef CA_OUTPUT_H
#define CA_OUTPUT_H

#include <stdio.h>

#include <apr_time.h>
#include <jansson.h>

#include "cachectl/call.h"

#define CA_PRINTF(at) __attribute__((format(printf, at, (at) + 1)))

/* Reports on stderr, and with --json as the run's one value too. Returns `result`. */
ca_exit ca_output_error(const ca_call *call, ca_exit result, const char *format, ...) CA_PRINTF(3);
/* A remark on stderr. */
void ca_output_note(apr_pool_t *pool, const char *format, ...) CA_PRINTF(2);
/* A line of two columns. */
void ca_output_field(apr_pool_t *pool, const char *label, const char *format, ...) CA_PRINTF(3);
/* The same for sentences, which are broken between words. */
void ca_output_paragraph(apr_pool_t *pool, const char *label, const char *text);

/* Prints a value and releases it. */
void ca_output_json(json_t *value);
/* These give null for NULL and for the time 0. */
json_t *ca_json_text(const char *text, apr_pool_t *pool);
json_t *ca_json_time(apr_time_t time, apr_pool_t *pool);
json_t *ca_json_texts(const apr_array_header_t *texts, apr_pool_t *pool);

#endif
