/* Who has read each page lately, on a kiosk: ROOT/readers, which every process maps. A visitor's
 * address sets one of a page's 64 bits. That is enough to count visitors, and too little to name
 * one. On any other server there is no such file, and noting a read costs one comparison. */
#ifndef CA_READERS_H
#define CA_READERS_H

#include <apr_hash.h>

#include "core/root.h"

typedef struct ca_readers ca_readers;

/* Makes a handle that any thread may use; NULL if address space is lacking. */
ca_readers *ca_readers_make(const ca_root *root, apr_pool_t *pool);
/* `id` is as in index.h. Where too many pages are read at once, some go uncounted. */
void ca_readers_note(ca_readers *readers, uint64_t id, const char *address);

/* The rest is for the daemon. This one makes the file, unless it is in use already. */
void ca_readers_begin(ca_readers *readers, apr_pool_t *pool);
void ca_readers_end(const ca_root *root, apr_pool_t *pool);
/* The bits since the last call: a uint64_t for the eight bytes of each id. */
apr_hash_t *ca_readers_take(ca_readers *readers, apr_pool_t *pool);

/* How many visitors most likely set these bits. */
int ca_readers_count(uint64_t bits);

#endif
