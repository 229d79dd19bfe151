/* Fills one bundle with the warehouse's stored pages. */
#ifndef CA_PACKER_H
#define CA_PACKER_H

#include "cachemgrd/replicate/node.h"
#include "cluster/bundle.h"

typedef struct {
    ca_node *node;
    ca_buffer *draft;
    apr_time_t cut; /* the basis covers this node's notices until then */
    int pieces;
    apr_pool_t *pool;
} ca_packer;

/* How much of a large body has gone; all zeros for none. */
typedef struct {
    char md5[33];
    int64_t offset;
} ca_progress;

typedef enum {
    CA_PACKED_WHOLE,
    CA_PACKED_PART,  /* the bundle is full, and `progress` says where the next goes on */
    CA_PACKED_UNFIT, /* it is gone, purged, out of date or not for sharing */
    CA_PACKED_LATER  /* it is newer than the bundle's basis, or is being written */
} ca_packed;

/* Waits for the network, and is false if the broker is away. */
bool ca_packer_begin(ca_packer *packer, ca_node *node, const char *channel, apr_pool_t *pool);
/* For a bundle that is not full. If the body's MD5 is `held`, which may be NULL, only the metadata
 * goes. If it is not that of `progress`, the body starts again. `page` is the one that was read. */
ca_packed ca_packer_add(ca_packer *packer, const char *name, const char *held,
                        ca_progress *progress, ca_page *page);

#endif
