/* MariaDB's and MySQL's collations, for the characters whose treatment is known for certain.
 *
 * Text is compared in folded form, in which each character is replaced by the first of those that
 * weigh the same. Text with any other character has no folded form, and is left to the database. */
#ifndef CA_COLLATION_H
#define CA_COLLATION_H

#include "core/text.h"

/* The wildcards of a folded pattern: bytes that UTF-8 does not use. */
#define CA_ANY_TEXT '\xff'
#define CA_ANY_CHARACTER '\xfe'
#define CA_WILDCARDS "\xff\xfe"

typedef struct {
    const struct ca_alphabet *alphabet; /* NULL if characters weigh their code points */
    bool known;                         /* if not, no text has a folded form */
    bool padded;                        /* trailing spaces do not count in a comparison */
} ca_collation;

ca_collation ca_collation_find(const char *name);
/* Whether texts that are equal also have the same characters for LIKE, trailing spaces apart. */
bool ca_collation_is_simple(const ca_collation *collation);

bool ca_utf8_is_valid(const char *text, size_t size);

/* `text` is valid UTF-8; `folded` has room for as many bytes, and a NUL. Returns the end of what
 * was written, or NULL if there is no folded form. */
char *ca_collation_fold(const ca_collation *collation, const char *text, size_t size, char *folded);
/* The folded form of a LIKE pattern whose escape character is the backslash, or NULL. */
const char *ca_collation_fold_pattern(const ca_collation *collation, const char *pattern,
                                      apr_pool_t *pool);

/* The rest take folded texts. */

/* Like strcmp. If `shared` is not NULL, it gets the count of equal weights at the start. */
int ca_collation_compare(const ca_collation *collation, const char *one, const char *other,
                         size_t *shared);
/* The same for texts that compare equal. */
uint64_t ca_collation_hash(const ca_collation *collation, const char *text);
/* LIKE. If `text` is itself a pattern, true means that `pattern` matches all that it does. */
bool ca_pattern_matches(const char *pattern, const char *text);
/* Whether `word` stands in `text` with a space or an end on either side. */
bool ca_word_occurs(const char *word, const char *text);

#endif
