/* Reads the regular expressions that purge requests carry, without ever running one.
 *
 * A pattern is spelled out into the literal tags, URLs and prefixes that it stands for. Where that
 * cannot be done exactly the answer covers more than the pattern, never less. */
#ifndef CA_EXPAND_H
#define CA_EXPAND_H

#include "core/text.h"

/* Lists of strings, sorted and without repeats. */
typedef struct {
    apr_array_header_t *literals; /* whole tags, targets or hosts */
    apr_array_header_t *prefixes; /* of targets */
    bool everything;              /* then both lists are empty */
    bool widened;
} ca_expansion;

/* Each returns NULL, or what is wrong with the pattern. */

/* A pattern for a list of tags. Senders mean whole tags, so "p-1" does not stand for p-12; and in
 * a plain list, such as "system.site|node:1", a dot is a dot. */
const char *ca_expand_tags(const char *pattern, ca_expansion *expansion, apr_pool_t *pool);
/* A pattern that is sought anywhere in a target or, if `rooted`, only at its start. */
const char *ca_expand_targets(const char *pattern, bool rooted, ca_expansion *expansion,
                              apr_pool_t *pool);
/* A pattern that is sought anywhere in a Host header. */
const char *ca_expand_hosts(const char *pattern, ca_expansion *expansion, apr_pool_t *pool);

#endif
