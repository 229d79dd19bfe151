/* Names. Letter case, "_" and "-" do not matter in them: LastFetched is last_fetched. */
#ifndef CA_WEBCAL_NAME_H
#define CA_WEBCAL_NAME_H

#include "core/text.h"

#define WEBCAL_LONGEST_NAME 64

bool webcal_name_is(const char *one, const char *other);
/* The one spelling of all that are the same name. */
const char *webcal_name_key(const char *name, apr_pool_t *pool);

/* The search for what was meant by an unknown name. Start with {.wanted = name}. */
typedef struct {
    const char *wanted, *best;
    int distance;
} webcal_guess;

void webcal_guess_offer(webcal_guess *guess, const char *candidate);
/* "did you mean ...?" if a candidate came close, and else `otherwise`. */
const char *webcal_guess_advice(const webcal_guess *guess, const char *otherwise, apr_pool_t *pool);

#endif
