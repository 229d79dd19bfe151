/* Text that is being put together, with the escapes of each format. */
#ifndef CA_WRITER_H
#define CA_WRITER_H

#include "core/buffer.h"

#define CA_LIMIT_ANSWER (16 * 1024 * 1024L)

typedef struct {
    ca_buffer *buffer;
    bool failed; /* it went past the limit, or memory was lacking */
} ca_writer;

void ca_write_bytes(ca_writer *writer, const char *data, size_t size);
/* The texts up to a NULL, as they are. */
void ca_write(ca_writer *writer, ...) __attribute__((sentinel));
/* For XML and HTML, between tags or quotes. What XML cannot hold becomes U+FFFD. */
void ca_write_markup(ca_writer *writer, const char *text, size_t size);
/* With its quotes. */
void ca_write_json(ca_writer *writer, const char *text, size_t size);

#endif
