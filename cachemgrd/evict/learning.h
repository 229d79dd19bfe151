/* Gathers the knowledge that some policies need: outlines from the stored HTML, and paths from the
 * module's trail. It exists only while such a policy is chosen. */
#ifndef CA_LEARNING_H
#define CA_LEARNING_H

#include "cachemgrd/daemon.h"
#include "core/page.h"
#include "evict/knowledge.h"

typedef struct ca_learning ca_learning;

typedef struct {
    int64_t parsed, waiting, visits;
} ca_learned;

ca_learning *ca_learning_make(ca_daemon *daemon, apr_pool_t *pool);
ca_knowledge *ca_learning_knowledge(const ca_learning *learning);
ca_learned ca_learning_progress(const ca_learning *learning);
/* Puts the page in line to be parsed, if it is HTML that has not been. */
void ca_learning_see(ca_learning *learning, const ca_page *page);
void ca_learning_pass(ca_learning *learning, apr_pool_t *pool);

#endif
