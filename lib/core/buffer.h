/* Bytes that grow. Unlike a pool's memory, what they outgrow is given back. */
#ifndef CA_BUFFER_H
#define CA_BUFFER_H

#include "core/text.h"

typedef struct {
    char *data; /* NULL while it is empty; it moves as it grows */
    size_t size, room;
} ca_buffer;

/* Both the record and its bytes last until `pool` is cleared. */
ca_buffer *ca_buffer_make(apr_pool_t *pool);
/* These are false if memory is lacking. */
bool ca_buffer_reserve(ca_buffer *buffer, size_t more);
bool ca_buffer_append(ca_buffer *buffer, const void *data, size_t size);

#endif
