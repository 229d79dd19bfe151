/* Puts a warehouse's page together from its pieces on a kiosk, and stores it. A body of any size
 * takes the same memory. */
#ifndef CA_ASSEMBLY_H
#define CA_ASSEMBLY_H

#include "cluster/bundle.h"
#include "core/reason.h"
#include "core/root.h"

typedef enum {
    CA_ASSEMBLY_PARTIAL, /* more pieces follow */
    CA_ASSEMBLY_STORED,
    CA_ASSEMBLY_OUTDATED, /* a later version is stored, or it has been purged */
    CA_ASSEMBLY_REFUSED,  /* it cannot be stored here */
    CA_ASSEMBLY_MISSING   /* its birth or some of its body is lacking: ask for the page again */
} ca_assembly_outcome;

typedef struct {
    ca_assembly_outcome outcome;
    ca_refusal refusal; /* REFUSED */
} ca_assembled;

typedef struct ca_assembly ca_assembly;

/* It holds one page at a time, and belongs to one thread at a time. */
ca_assembly *ca_assembly_make(const ca_root *root, apr_pool_t *pool);
/* `born` is what ca_horizon_birth gives for the piece's bundle. A whole page ends the earlier
 * version here even if it cannot take its place. */
ca_assembled ca_assembly_take(ca_assembly *assembly, const ca_piece *piece, apr_time_t born,
                              apr_pool_t *pool);

#endif
