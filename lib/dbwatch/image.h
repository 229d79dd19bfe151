/* Row images: finds each column's bytes in a row, without interpreting more than its size. */
#ifndef CA_IMAGE_H
#define CA_IMAGE_H

#include "dbwatch/event.h"

typedef enum {
    CA_FORM_OTHER, /* it can be compared, but not spelled */
    CA_FORM_INTEGER,
    CA_FORM_STRING
} ca_form;

typedef struct {
    ca_form form;
    size_t size;   /* if it is fixed */
    size_t prefix; /* otherwise, the width of the length before the value */
} ca_shape;

typedef struct {
    bool present;              /* an image may leave columns out */
    const unsigned char *data; /* NULL for NULL */
    size_t size;
} ca_cell;

/* The shapes of a MAP event's columns. NULL if one has a type that we do not know. */
const ca_shape *ca_image_shapes(const ca_event *map, apr_pool_t *pool);
/* Fills a cell for each column from the next image in `rows`. False if it does not fit. */
bool ca_image_read(ca_bytes *rows, const ca_shape *shapes, size_t width,
                   const unsigned char *present, ca_cell *cells);
bool ca_image_same(const ca_cell *one, const ca_cell *other);
const char *ca_image_integer(const ca_cell *cell, bool is_unsigned, apr_pool_t *pool);

#endif
