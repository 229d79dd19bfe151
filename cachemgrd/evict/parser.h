/* Makes outlines of stored pages in a child process, a batch at a time. Markup can come from
 * visitors, and the HTML parser can be made to abort or crawl: that must cost only the one page. */
#ifndef CA_EVICT_PARSER_H
#define CA_EVICT_PARSER_H

#include "core/root.h"
#include "evict/outline.h"

#define CA_PARSER_BATCH 64

typedef struct ca_parser ca_parser;

/* NULL if memory is lacking. A child that is still running ends with `pool`. */
ca_parser *ca_parser_make(const ca_root *root, apr_pool_t *pool);
/* Starts on a list of names, at most CA_PARSER_BATCH. False if no process can be made. */
bool ca_parser_start(ca_parser *parser, const apr_array_header_t *names);
bool ca_parser_is_running(ca_parser *parser);

typedef enum {
    CA_PARSED_NOT_YET, /* an earlier page ended the batch */
    CA_PARSED_FATAL,
    CA_PARSED_GONE,
    CA_PARSED_WELL
} ca_parsed;

/* Once it has stopped running: what became of the name at this position. */
ca_parsed ca_parser_result(const ca_parser *parser, int position, const ca_outline **outline);

#endif
