/* The progress and the summary of a run of warm. */
#ifndef CA_TALLY_H
#define CA_TALLY_H

#include "cachectl/call.h"
#include "cachectl/warm/outcome.h"

typedef struct ca_tally ca_tally;

ca_tally *ca_tally_make(const ca_call *call);
/* Says how many outcomes are still to come, which a progress bar needs. */
void ca_tally_expect(ca_tally *tally, int count);
/* `subject` is a URL, or where one was sought. */
void ca_tally_add(ca_tally *tally, const char *subject, ca_warmed outcome);
/* Prints the summary. It fails if any URL did. */
ca_exit ca_tally_finish(ca_tally *tally);

#endif
