/* A program's own message on its way to a peer, as JSON:
 *
 *     {"version": 1, "message": "HotList", "hops": 1, "fields": {"URL": ["http://..."]}} */
#ifndef CA_WEBCAL_LETTER_H
#define CA_WEBCAL_LETTER_H

#include "webcal/value.h"

#define WEBCAL_LONGEST_LETTER 900000

/* NULL if it would be too long. A string that is not UTF-8 is sent as NULL. */
const char *webcal_letter_write(webcal_value message, int hops, apr_pool_t *pool);
/* Returns NULL, or what is wrong. Fields go by name: one that is missing, or of another type than
 * the program's, is NULL. */
const char *webcal_letter_read(const ca_webcal_program *program, const char *data, size_t size,
                               webcal_value *message, int *hops, apr_pool_t *pool);

#endif
