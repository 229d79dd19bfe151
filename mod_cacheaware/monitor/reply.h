/* The replies of the console and the metrics. No cache may keep one, and no other site may frame or
 * embed it. Each function returns what a handler should. */
#ifndef CA_REPLY_H
#define CA_REPLY_H

#include "mod_cacheaware/apache.h"

/* `body` must last as long as the request. */
int ca_reply_send(request_rec *r, int status, const char *type, const char *body);
int ca_reply_text(request_rec *r, int status, const char *line);
int ca_reply_json(request_rec *r, const char *json);
/* {"error": message} */
int ca_reply_error(request_rec *r, int status, const char *message);
int ca_reply_wrong_method(request_rec *r, const char *allowed);

#endif
