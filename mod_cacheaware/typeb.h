/* Type-B and flat URLs become Type A before Apache looks at them, so that every rewrite rule and
 * access rule sees the Type-A URL. */
#ifndef CA_TYPEB_H
#define CA_TYPEB_H

#include "mod_cacheaware/visit.h"

void ca_typeb_convert(ca_visit *visit, request_rec *r);
/* The request line with another target. */
char *ca_typeb_request_line(const request_rec *r, const char *target);

/* Hooks: post_perdir_config and log_transaction. */
int ca_typeb_end_probe(request_rec *r);
int ca_typeb_restore_line(request_rec *r);

#endif
