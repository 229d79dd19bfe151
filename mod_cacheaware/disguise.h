/* On a fill the application sees the request that every reader of the page could have sent. */
#ifndef CA_DISGUISE_H
#define CA_DISGUISE_H

#include "mod_cacheaware/visit.h"

/* The parts of a request that differ. */
typedef struct {
    apr_table_t *headers;
    char *the_request, *unparsed_uri, *filename, *args, *query, *previous_args;
} ca_disguise;

/* With `validated`, the request asks whether that copy still holds. */
ca_disguise ca_disguise_make(const ca_visit *visit, const request_rec *r, const ca_page *validated);
/* Whether the undisguised request tells the application anything that the key does not. */
bool ca_disguise_is_needed(const ca_visit *visit, const request_rec *r);
/* Puts it on, or takes it off again. */
void ca_disguise_swap(ca_disguise *disguise, request_rec *r);

#endif
