/* Holds the roster's entries, and finds them by name or position. For roster.c alone. */
#ifndef CA_ENTRIES_H
#define CA_ENTRIES_H

#include "cachemgrd/catalog/roster.h"

typedef struct {
    ca_entry **list;
    int *cells; /* a table with linear probing: 0, or one more than a position */
    int count;
    unsigned scale;      /* the list has room for 2^scale, and there are twice as many cells */
    uint64_t multiplier; /* secret, since visitors choose the names */
} ca_entries;

/* The entries end with `pool`. */
void ca_entries_init(ca_entries *entries, apr_pool_t *pool);
/* NULL if there is none. */
ca_entry *ca_entries_find(const ca_entries *entries, const char *name);
/* For a name that has no entry. */
ca_entry *ca_entries_add(ca_entries *entries, const char *name);
/* Frees the entry. The last one takes its position. */
void ca_entries_remove(ca_entries *entries, ca_entry *entry);

#endif
