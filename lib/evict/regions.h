/* Semantic regions: single-pass clustering of TF-IDF vectors, in fixed memory. */
#ifndef CA_REGIONS_H
#define CA_REGIONS_H

#include "evict/outline.h"

/* Region 0 is for what has no words, and is no cluster. */
#define CA_REGIONS 64
#define CA_CONTENT_TERMS 32

typedef struct ca_regions ca_regions;

/* What is kept of a document's text: its title, and the weightiest terms of its body. A term of 0
 * ends either. */
typedef struct {
    ca_term title[CA_OUTLINE_TITLE_TERMS];
    ca_term body[CA_CONTENT_TERMS];
    uint8_t repeats[CA_CONTENT_TERMS];
} ca_content;

ca_regions *ca_regions_make(apr_pool_t *pool);
/* A document that `is_new` also counts towards how common each term is. */
ca_content ca_regions_digest(ca_regions *regions, const ca_outline *outline, bool is_new);
/* Adds a logical document to the nearest region, or to a new one if none is near, and returns that
 * region. The anchor texts of its path count as part of its title. */
int ca_regions_assign(ca_regions *regions, const ca_content *content, const ca_term *anchors,
                      int anchor_count);

#endif
