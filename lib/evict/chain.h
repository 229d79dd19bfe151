/* A queue of links that lie inside their owners' own structures, with the sum of their sizes. */
#ifndef CA_CHAIN_H
#define CA_CHAIN_H

#include "core/text.h"

typedef struct ca_chain_link {
    struct ca_chain_link *older, *newer;
    struct ca_chain *chain; /* NULL if it is in none */
    int64_t size;
} ca_chain_link;

/* Zeros are an empty chain. */
typedef struct ca_chain {
    ca_chain_link *oldest, *newest;
    int64_t count, size;
} ca_chain;

/* Does nothing if the link is in no chain. */
static inline void ca_chain_leave(ca_chain_link *link)
{
    ca_chain *chain = link->chain;
    if (!chain)
        return;
    *(link->older ? &link->older->newer : &chain->oldest) = link->newer;
    *(link->newer ? &link->newer->older : &chain->newest) = link->older;
    chain->count--;
    chain->size -= link->size;
    link->chain = NULL;
}

/* Makes the link the newest of `chain`, wherever it was. */
static inline void ca_chain_join(ca_chain *chain, ca_chain_link *link)
{
    ca_chain_leave(link);
    *link = (ca_chain_link){chain->newest, NULL, chain, link->size};
    *(chain->newest ? &chain->newest->newer : &chain->oldest) = link;
    chain->newest = link;
    chain->count++;
    chain->size += link->size;
}

static inline void ca_chain_resize(ca_chain_link *link, int64_t size)
{
    if (link->chain)
        link->chain->size += size - link->size;
    link->size = size;
}

#endif
