/* What is known of pages, in the three levels of Cheng and Kambayashi's model: the components of
 * each document, the paths that visitors travel, and the semantic region of each.
 *
 * Memory is bounded: it knows the CA_KNOWLEDGE_PAGES pages that were last described or visited. */
#ifndef CA_KNOWLEDGE_H
#define CA_KNOWLEDGE_H

#include "evict/history.h"
#include "evict/regions.h"

#define CA_KNOWLEDGE_PAGES 32768
#define CA_KNOWLEDGE_PATHS 4 /* that start at one page */

typedef struct ca_knowledge ca_knowledge;

/* A logical document: the page that has it, and one or two more. */
typedef struct {
    ca_page_key pages[2]; /* the second is 0 in a short path, and both in an unused one */
    int region;
    ca_history traversals;
} ca_path;

typedef struct {
    int region; /* of a component, that of the container that was last visited */
    int component_count;
    ca_page_key components[CA_OUTLINE_COMPONENTS];
    ca_path paths[CA_KNOWLEDGE_PATHS];
} ca_known_page;

/* `patience` is the longest stay on a page within a path, on the clock of the items. */
ca_knowledge *ca_knowledge_make(int64_t patience, apr_pool_t *pool);

void ca_knowledge_describe(ca_knowledge *knowledge, ca_page_key page, const ca_outline *outline);
/* Adds one component, where there is no HTML to tell. Returns whether that was news. */
bool ca_knowledge_embed(ca_knowledge *knowledge, ca_page_key container, ca_page_key component);
/* Somebody came to a document, by a link on `from` unless that is 0. Nobody says who: a step from
 * a page continues the last walk that reached it, and ends it there. */
void ca_knowledge_visit(ca_knowledge *knowledge, ca_page_key from, ca_page_key to, int64_t now);

/* NULL if nothing is known. It lasts until the next of the calls above. */
const ca_known_page *ca_knowledge_find(const ca_knowledge *knowledge, ca_page_key page);
bool ca_knowledge_is_described(const ca_knowledge *knowledge, ca_page_key page);

static inline bool ca_path_is_popular(const ca_path *path)
{
    return path->pages[0] && path->traversals.previous != CA_HISTORY_NEVER;
}

#endif
