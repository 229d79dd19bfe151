/* A watch line: which tables, and what a change to one of their rows means. */
#ifndef CA_RULE_H
#define CA_RULE_H

#include "core/config_line.h"

#define CA_RULE_FORM                                                                               \
    "TABLE [key=COL,COL] [ignore=COL,COL] [notable=COL,COL] [skip=COL:PATTERN,PATTERN] "           \
    "[probe=\"SQL\"] [hard]"

typedef struct {
    const char *column, *pattern;
} ca_skip;

/* Names are in lower case. */
typedef struct {
    const char *table; /* may hold "*" */
    apr_array_header_t *keys, *ignored, *notable;
    apr_array_header_t *skips; /* of ca_skip */
    const char *probe;
    bool hard;
} ca_rule;

/* Returns NULL or an error. There is at least one word. */
const char *ca_rule_parse(ca_rule *rule, const ca_config_line *line);
ca_rule ca_rule_copy(const ca_rule *rule, apr_pool_t *pool);
/* The words of its line. */
const char *ca_rule_describe(const ca_rule *rule, apr_pool_t *pool);

/* Of the rules that match, the one that spells out most of the name; of equals, the last. */
const ca_rule *ca_rule_find(const apr_array_header_t *rules, const char *table);
bool ca_rule_is_wild(const ca_rule *rule);
bool ca_rule_lists(const apr_array_header_t *columns, const char *column);
/* "*" stands for any bytes, and all else for itself. */
bool ca_rule_matches(const char *pattern, const char *data, size_t size);

#endif
