/* What cachectl top sees at one moment, and how it shows two such moments. */
#ifndef CA_LOOK_H
#define CA_LOOK_H

#include <jansson.h>

#include "core/figures.h"

typedef struct {
    const char *root;
    ca_figures figures;
    json_t *pages; /* the most read; NULL if the daemon did not say */
} ca_look;

/* It lasts as long as `pool`. The root's index must have been checked. */
const ca_look *ca_look_take(const ca_root *root, apr_pool_t *pool);
/* A list of lines in printable ASCII, with the rates between the two looks. The lists of reasons
 * and pages share what room `height` leaves. */
apr_array_header_t *ca_look_lines(const ca_look *before, const ca_look *now, int height,
                                  apr_pool_t *pool);
json_t *ca_look_json(const ca_look *before, const ca_look *now, apr_pool_t *pool);

#endif
