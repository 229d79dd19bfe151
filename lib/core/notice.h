/* Notices: "ID:ACTION", where the last colon ends the ID. */
#ifndef CA_NOTICE_H
#define CA_NOTICE_H

#include "core/method.h"
#include "core/scope.h"

typedef struct {
    ca_url url;                 /* the one page named; its target is NULL for a tag or a prefix */
    apr_array_header_t *scopes; /* what the ID covers; soft unless the action is D */
    ca_method method;           /* CA_METHOD_NONE for D */
} ca_notice;

/* Each returns NULL, or what is wrong and how to write it. */
const char *ca_notice_parse(const char *data, size_t size, ca_notice *notice, apr_pool_t *pool);
/* An ID alone: "@tag", a Type-B name, a path or a full URL; the last three may end in "*". */
const char *ca_notice_parse_id(const char *id, ca_notice *notice, apr_pool_t *pool);

#endif
