/* Works out an expression before the program runs, as far as that can be done. */
#ifndef CA_WEBCAL_FOLD_H
#define CA_WEBCAL_FOLD_H

#include "webcal/value.h"

/* What a variable, a column or the like is taken to be: VALUE_LATER if it could be anything. */
typedef webcal_value webcal_supposition(const webcal_node *node, const void *context);

/* VALUE_LATER if the result depends on something unknown. `suppose` may be NULL. */
webcal_value webcal_fold(const webcal_node *node, webcal_supposition *suppose, const void *context,
                         apr_pool_t *pool);
/* Whether a folded condition is sure to fail. */
bool webcal_fold_is_false(webcal_value value);

#endif
