/* Each fuzz_NAME.c defines fuzz(), and has its first inputs in seeds/NAME.txt. */
#ifndef CA_FUZZ_H
#define CA_FUZZ_H

#include "core/text.h"

/* `data` is followed by a NUL, and may hold others. */
void fuzz(const char *data, size_t size, apr_pool_t *pool);

#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))
_Noreturn void fuzz_fail(const char *file, int line, const char *condition);

/* A table from those lines of `text` that are "Name: value". */
apr_table_t *fuzz_headers(const char *text, apr_pool_t *pool);
/* Whether `text` can stand between spaces on a line of the journal. */
bool fuzz_is_word(const char *text);

#endif
