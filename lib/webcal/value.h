/* The values of a running program. None is changed once it is made. */
#ifndef CA_WEBCAL_VALUE_H
#define CA_WEBCAL_VALUE_H

#include "webcal/program.h"

#define WEBCAL_LONGEST_TEXT 16384
#define WEBCAL_LONGEST_LIST 10000

typedef enum {
    VALUE_NULL,
    VALUE_NUMBER, /* a condition is 0 or 1 */
    VALUE_TEXT,
    VALUE_LIST,
    VALUE_RECORD,
    VALUE_LATER /* a field whose default is yet to be worked out; to the compiler, any unknown */
} webcal_value_kind;

typedef struct webcal_value {
    webcal_value_kind kind;
    int count; /* of items */
    union {
        double number;
        const char *text;
        const struct webcal_value *items;
    };
    const webcal_shape *shape; /* of a record */
} webcal_value;

#define WEBCAL_NOTHING ((webcal_value){.kind = VALUE_NULL})
#define WEBCAL_LATER ((webcal_value){.kind = VALUE_LATER})

/* NULL for what is not finite. */
webcal_value webcal_number(double number);
/* `text` may be NULL. */
webcal_value webcal_text(const char *text);
webcal_value webcal_list(const webcal_value *items, int count);
webcal_value webcal_record(const webcal_shape *shape, const webcal_value *fields);
webcal_value webcal_literal(const webcal_node *node);

bool webcal_value_is_true(webcal_value value);
/* NULL unless it is a text. */
const char *webcal_value_text(webcal_value value);
/* Any value, for people. Long lists are cut short. */
const char *webcal_value_format(webcal_value value, apr_pool_t *pool);

/* The bytes that a copy needs. */
size_t webcal_value_size(webcal_value value);
/* A copy that lies wholly in `block`, which is of that size. */
webcal_value webcal_value_copy(webcal_value value, void *block);
/* The block of such a copy, or NULL. */
void *webcal_value_block(webcal_value value);

#endif
