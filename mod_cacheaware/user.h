/* Logged-in visitors: those with a cookie that CacheAwareUserCookie names. */
#ifndef CA_USER_H
#define CA_USER_H

#include "mod_cacheaware/visit.h"

/* The request's user cookies as "a=1; b=2", or NULL. */
const char *ca_user_cookies(const ca_rules *rules, const request_rec *r);
/* A keyed hash that stands for the holder of `cookies` on the visit's host; NULL on failure. */
const char *ca_user_identify(ca_visit *visit, request_rec *r, const char *cookies);
/* The tag that all of a user's pages carry. */
const char *ca_user_tag(const char *user, apr_pool_t *pool);
/* That tag, if the reply in `r` ends or changes the visitor's login; else NULL. */
const char *ca_user_leaving(ca_visit *visit, request_rec *r);

/* What a reply's CacheAware-User header says. */
ca_audience ca_user_audience(const apr_table_t *headers);

#endif
