/* Conditions from what a person typed into one input of a form. */
#ifndef CA_EXPRESSION_H
#define CA_EXPRESSION_H

#include "query/applet.h"

#define CA_LIMIT_NESTING 16

/* What is being read, and the first thing that was wrong with it. */
typedef struct {
    const ca_applet *applet;
    const ca_parameter *parameter;
    const char *error;
    bool plain; /* cleared if an origin that knows only simple parameters would misread it */
    apr_pool_t *pool;
} ca_reading;

/* In each of these, `negated` asks for the opposite condition, as SQL's NOT does. */

/* FIELD TEST VALUE. If the value is wrong, it sets the error. */
ca_condition ca_expression_compare(ca_reading *reading, int position, ca_test test,
                                   const char *value, bool negated);
ca_condition ca_expression_like(ca_reading *reading, int position, const char *pattern,
                                bool negated);
/* AND if `all` is set and OR if not, or the other one of them under a NOT. */
ca_condition ca_expression_join(const ca_reading *reading, bool all, bool negated, ca_condition one,
                                ca_condition other);
/* A pattern that matches `text` alone. */
const char *ca_expression_escape(const char *text, apr_pool_t *pool);

/* The parameter's role says which language it is:
 *   keywords   dune "frank herbert" -messiah (sand OR spice) NOT worm
 *   filter     price < 10 AND NOT (genre IN ('a', 'b') OR title LIKE 'x%' OR year IS NULL) */
ca_condition ca_expression_parse(ca_reading *reading, const char *text, bool negated);

#endif
