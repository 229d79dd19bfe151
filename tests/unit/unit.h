/* What the unit tests share. Each file is a suite, and each test runs in a process of its own. */
#ifndef CA_UNIT_H
#define CA_UNIT_H

#include <check.h>

#include "core/file.h"
#include "core/root.h"
#include "core/scope.h"

/* Defines a test and registers it, so that none can be left off a list. */
#define TEST(name)                                                                                 \
    static void name(int unused);                                                                  \
    __attribute__((constructor)) static void register_##name(void)                                 \
    {                                                                                              \
        static const TTest test = {#name, name, __FILE__, __LINE__};                               \
        register_test(&test);                                                                      \
    }                                                                                              \
    static void name(int unused __attribute__((unused)))

void register_test(const TTest *test);

/* Check's own assertions write to a file each time they pass, which is slow in a long loop. */
#define EXPECT(condition, ...)                                                                     \
    do {                                                                                           \
        if (!(condition))                                                                          \
            fail_test(__FILE__, __LINE__, #condition, apr_psprintf(pool, __VA_ARGS__));            \
    } while (0)
#define EXPECT_TRUE(condition) EXPECT(condition, "%s", "")
/* Either string may be NULL. */
#define EXPECT_TEXT(found, wanted) expect_text(__FILE__, __LINE__, found, wanted)
#define EXPECT_PART(found, part) expect_part(__FILE__, __LINE__, found, part)
#define EXPECT_NUMBER(found, wanted)                                                               \
    expect_number(__FILE__, __LINE__, #found, (int64_t)(found), (int64_t)(wanted))
#define EXPECT_SUCCESS(status) EXPECT_NUMBER(status, APR_SUCCESS)

_Noreturn void fail_test(const char *file, int line, const char *what, const char *detail);
void expect_text(const char *file, int line, const char *found, const char *wanted);
void expect_part(const char *file, int line, const char *found, const char *part);
void expect_number(const char *file, int line, const char *what, int64_t found, int64_t wanted);

/* Both are new and empty in each test. */
extern apr_pool_t *pool;
extern const char *folder;

/* The same numbers in every run, unless CACHEAWARE_SEED differs. */
uint64_t draw(void);
size_t draw_below(size_t limit);
/* Up to `most` pieces, from a list that ends in NULL. */
const char *draw_text(const char *const *pieces, size_t most);
/* A target that is thick with the bytes that URL forms and names treat specially. */
const char *draw_target(void);

#define LIST(...) ((const char *const[]){__VA_ARGS__, NULL})

const char *repeat(const char *text, size_t times);
/* "t0", "t1" and so on, with `separator` between them. */
const char *numbered(size_t count, char separator);
/* The strings with "|" between them; NULL for NULL. */
const char *joined(const apr_array_header_t *list);
/* "tag a on h; soft URL /b on h" */
const char *described(const apr_array_header_t *scopes);
/* A table from "Name: value" lines. */
apr_table_t *headers_of(const char *lines);
ca_url url_of(const char *text);

const char *in_folder(const char *name);
/* `path` is below the test's folder. read_file returns NULL if it cannot be read. */
void write_file(const char *path, const char *text);
const char *read_file(const char *path);
/* A new handle on the test's folder as a cache root, ready for use. */
ca_root open_root(void);

/* Runs `work` in a new process, which must not assert. It returns whether all went well. */
pid_t start_child(bool (*work)(void *data), void *data);
bool child_succeeded(pid_t child);
void kill_child(pid_t child);
/* Zeros that children share with the test. */
void *shared_memory(size_t size);

#endif
