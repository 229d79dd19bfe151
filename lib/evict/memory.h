/* Memory for structures that grow with the cache. Lack of it is for the pool's abort function. */
#ifndef CA_MEMORY_H
#define CA_MEMORY_H

#include "core/text.h"

/* Zeros that last as long as `pool`, or until they are released. Large blocks lie in huge pages
 * where the kernel has them, since they are read at random. */
void *ca_memory_take(size_t size, apr_pool_t *pool);
void ca_memory_release(void *block, apr_pool_t *pool);

/* Records of one size, which are used again once they are given back. */
typedef struct {
    apr_pool_t *pool;
    size_t size, made;
    char *next, *end;
    void *spare;
} ca_slab;

#define CA_SLAB(type, owner) ((ca_slab){.pool = (owner), .size = sizeof(type)})

/* A record of zeros. */
void *ca_slab_take(ca_slab *slab);
void ca_slab_give(ca_slab *slab, void *record);

#endif
