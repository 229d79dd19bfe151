/* Whether a request may use the cache, and under which key. */
#ifndef CA_KEY_H
#define CA_KEY_H

#include "mod_cacheaware/visit.h"

/* Sets the visit's cache and selector, all but the route, by `rules`; or says why it cannot. */
ca_refusal ca_key_make(ca_visit *visit, request_rec *r, const ca_rules *rules, apr_time_t now);
/* The same by the URL alone, whoever asks. */
ca_refusal ca_key_make_plain(ca_visit *visit, request_rec *r, const ca_rules *rules,
                             apr_time_t now);
/* A number for what Apache has mapped the request to. A rewrite rule may go by anything. */
int64_t ca_key_route(const ca_visit *visit, const request_rec *r);

/* A ca_name_test whose context is a ca_rules. */
bool ca_key_ignores_parameter(const char *name, const void *rules);
bool ca_key_ignores_cookie(const ca_rules *rules, const char *name);
bool ca_key_ignores_header(const ca_rules *rules, const char *name);

#endif
