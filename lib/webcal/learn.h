/* History tables that manage themselves, after the manner of a branch predictor.
 *
 * Placement, removal and prefetching each have a predictor. Its last outcomes, the history bits,
 * select one of its tables; a hash of a document's category selects a row; and the row counts how
 * often documents of that category were asked for again. A trial notes how many requests a URL has
 * had, and some misses later sees whether there have been more. So hits need not be heard of. */
#ifndef CA_WEBCAL_LEARN_H
#define CA_WEBCAL_LEARN_H

#include <sqlite3.h>

#include "webcal/program.h"
#include "webcal/runtime.h"

#define WEBCAL_MOST_SUCCESSORS 6

typedef struct webcal_learner webcal_learner;

/* It takes up what webcal_learner_save has left in the database. */
webcal_learner *webcal_learner_make(const ca_webcal_program *program,
                                    ca_webcal_documents *documents, sqlite3 *database,
                                    apr_pool_t *pool);
void webcal_learner_save(const webcal_learner *learner, sqlite3 *database);

void webcal_learner_see_miss(webcal_learner *learner, const ca_webcal_request *request, double now);
void webcal_learner_see_arrival(webcal_learner *learner, const ca_webcal_document *document);
void webcal_learner_see_removal(webcal_learner *learner, const ca_webcal_entry *entry);

/* The chance that a cached document is asked for again soon, for each byte that it takes. */
double webcal_learner_value(const webcal_learner *learner, const ca_webcal_document *document,
                            double now);
/* Whether a new document promises more than those that it would push out. `fullness` is the share
 * of the cache that would be in use with it. */
bool webcal_learner_would_keep(const webcal_learner *learner, const ca_webcal_document *document,
                               double fullness);
/* The URLs that are likely to be asked for after this one. They last until the next miss. */
int webcal_learner_successors(const webcal_learner *learner, const char *url,
                              const char *urls[static WEBCAL_MOST_SUCCESSORS]);

#endif
