/* Reading a whole HTTP response that comes in pieces, as the body of a PUSH does. It takes what
 * `curl -i` saves too: bare newlines, "HTTP/2 200", and a chunked body that is decoded already. */
#ifndef CA_RESPONSE_H
#define CA_RESPONSE_H

#include "core/reason.h"

typedef struct {
    /* Called once. Transfer-Encoding is gone from the headers, and Content-Encoding if it is gzip,
     * since the body comes without them. */
    ca_refusal (*head)(void *context, int status, const apr_table_t *headers);
    ca_refusal (*body)(void *context, const char *data, size_t size);
    void *context;
} ca_response_reader;

typedef struct ca_response ca_response;

ca_response *ca_response_make(ca_response_reader reader, apr_pool_t *pool);
/* After a refusal, its own or the reader's, neither may be called again. */
ca_refusal ca_response_feed(ca_response *response, const char *data, size_t size);
ca_refusal ca_response_end(ca_response *response);

/* Adds a line such as "Name: value", without its ending. False if it is no valid header. */
bool ca_response_add_header(apr_table_t *headers, const char *line, size_t length);

#endif
