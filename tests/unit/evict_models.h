/* Each eviction policy again, as slowly and plainly as its definition: a victim is found by looking
 * at every page. The models share no code with lib/evict, but for the knowledge that they read. */
#ifndef CA_EVICT_MODELS_H
#define CA_EVICT_MODELS_H

#include "evict/knowledge.h"

#define MODEL_PAGES 60

typedef struct model model;

/* `pages` are MODEL_PAGES items, of which the model reads all but the notes. */
model *model_make(const ca_policy *policy, const ca_item *pages, const ca_setting *setting);
void model_admit(model *self, int page);
void model_read(model *self, int page);
/* Whether the definition allows this victim. */
bool model_agrees(model *self, int victim);
void model_forget(model *self, int forgotten, bool evicted);

#endif
