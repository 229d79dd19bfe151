/* The fields of the cluster's messages. A number is eight bytes, the highest first, and is never
 * negative. Bytes follow their count. A text is bytes whose only NUL is the last. */
#ifndef CA_WIRE_H
#define CA_WIRE_H

#include "core/buffer.h"

/* The name of a cluster, node or channel, with its NUL. */
#define CA_WIRE_NAME_SIZE 65

typedef struct {
    const char *data;
    size_t size;
} ca_bytes;

/* These end the process if memory is lacking, as the daemon's pools do. */
char *ca_wire_extend(ca_buffer *out, size_t size);
void ca_wire_put_number(ca_buffer *out, int64_t number);
void ca_wire_put_bytes(ca_buffer *out, ca_bytes bytes);
void ca_wire_put_text(ca_buffer *out, const char *text);
ca_bytes ca_wire_written(const ca_buffer *out);

typedef struct {
    ca_bytes rest;
    bool failed; /* a field was cut short or malformed; it and all after it read as 0 or empty */
} ca_wire;

/* What these return points into the message. */
int64_t ca_wire_number(ca_wire *in);
ca_bytes ca_wire_bytes(ca_wire *in);
const char *ca_wire_text(ca_wire *in);

/* 1 to 64 letters, digits, "-" and "_": safe in a subject of the broker and in a file name. */
bool ca_wire_is_name(const char *text);

#endif
