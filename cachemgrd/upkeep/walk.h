/* Walks the files below a folder, one at a time, however many there are. It follows no link, and
 * removes each folder that it leaves empty. */
#ifndef CA_WALK_H
#define CA_WALK_H

#include "core/text.h"

typedef struct ca_walk ca_walk;

/* The walk ends with `pool`, if not before. */
ca_walk *ca_walk_start(const char *top, apr_pool_t *pool);
/* The next thing's path from the top, valid until the next call; "" where a step found no file;
 * NULL at the end. */
const char *ca_walk_next(ca_walk *walk);

#endif
