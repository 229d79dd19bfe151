/* Runs the unit tests: unit-tests [SUITE] */
#include "tests/unit/unit.h"

#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "core/hash.h"

#define MOST_TESTS 1024
#define SECONDS_FOR_A_TEST 120

apr_pool_t *pool;
const char *folder;

static const TTest *tests[MOST_TESTS];
static size_t test_count;
static uint64_t seed = 1, draws;
static const char *run_folder;

void register_test(const TTest *test)
{
    if (test_count == MOST_TESTS)
        abort();
    tests[test_count++] = test;
}

void fail_test(const char *file, int line, const char *what, const char *detail)
{
    _ck_assert_failed(file, line, what, "%s %.1500s", what, detail);
    abort();
}

static const char *quoted(const char *text)
{
    return text ? apr_psprintf(pool, "\"%.700s\"", text) : "NULL";
}

void expect_text(const char *file, int line, const char *found, const char *wanted)
{
    if (!ca_text_same(found, wanted))
        fail_test(file, line, quoted(found), apr_pstrcat(pool, "is not ", quoted(wanted), NULL));
}

void expect_part(const char *file, int line, const char *found, const char *part)
{
    if (!found || !strstr(found, part))
        fail_test(file, line, quoted(found), apr_pstrcat(pool, "lacks ", quoted(part), NULL));
}

void expect_number(const char *file, int line, const char *what, int64_t found, int64_t wanted)
{
    if (found != wanted)
        fail_test(
            file, line, what,
            apr_psprintf(pool, "is %" APR_INT64_T_FMT ", not %" APR_INT64_T_FMT, found, wanted));
}

uint64_t draw(void)
{
    return ca_hash_mix(ca_hash_mix(seed) + ++draws);
}

size_t draw_below(size_t limit)
{
    return limit ? draw() % limit : 0;
}

const char *draw_text(const char *const *pieces, size_t most)
{
    size_t count = 0;
    apr_array_header_t *drawn = ca_text_list(pool);
    while (pieces[count])
        count++;
    for (size_t left = draw_below(most + 1); left; left--)
        ca_text_push(drawn, pieces[draw_below(count)]);
    return apr_array_pstrcat(pool, drawn, '\0');
}

const char *draw_target(void)
{
    const char *const *pieces =
        LIST("/", "/", "/", "?", "!", "=", "&", ",", "~", "~00", "~21", "~2F", "~3F", "~7E", "0",
             "2", "F", "%", "%2F", "%2e", "%00", ".", "..", "../", ".php", ".html", ".js", ".meta",
             ".cmr", ".variants", "a", "b", "+", " ", "\\", "\n", "\xc3\xa9", "http@", ":", "*");
    return apr_pstrcat(pool, "/", draw_text(pieces, 10), NULL);
}

const char *repeat(const char *text, size_t times)
{
    char *result = apr_pcalloc(pool, strlen(text) * times + 1);
    for (char *out = result; times; times--)
        out = stpcpy(out, text);
    return result;
}

const char *numbered(size_t count, char separator)
{
    apr_array_header_t *words = ca_text_list(pool);
    for (size_t i = 0; i < count; i++)
        ca_text_push(words, apr_psprintf(pool, "t%x", (unsigned)i));
    return apr_array_pstrcat(pool, words, separator);
}

const char *joined(const apr_array_header_t *list)
{
    return list ? apr_array_pstrcat(pool, list, '|') : NULL;
}

const char *described(const apr_array_header_t *scopes)
{
    const char *text = "";
    CA_EACH (const ca_scope, scope, scopes)
        text = apr_pstrcat(pool, text, *text ? "; " : "", scope->soft ? "soft " : "",
                           scope->mild ? "mild " : "", ca_scope_describe(scope, pool), NULL);
    return text;
}

apr_table_t *headers_of(const char *lines)
{
    apr_table_t *headers = apr_table_make(pool, 4);
    apr_array_header_t *list = ca_text_split(lines, "\n", pool);
    CA_EACH (const char *, line, list) {
        const char *colon = strchr(*line, ':');
        EXPECT(colon, "in %s", *line);
        apr_table_add(headers, apr_pstrndup(pool, *line, (size_t)(colon - *line)),
                      ca_text_trim(colon + 1, strlen(colon + 1), pool));
    }
    return headers;
}

ca_url url_of(const char *text)
{
    ca_url url = {NULL, NULL, text};
    EXPECT(*text == '/' || ca_url_parse(text, &url, pool), "for %s", text);
    return url;
}

const char *in_folder(const char *name)
{
    return apr_pstrcat(pool, folder, "/", name, NULL);
}

void write_file(const char *path, const char *text)
{
    EXPECT_SUCCESS(ca_file_write(in_folder(path), text, strlen(text), 0600));
}

const char *read_file(const char *path)
{
    char *text = NULL;
    size_t size = 0;
    return ca_file_read(in_folder(path), CA_LIMIT_BODY, &text, &size, pool) ? NULL : text;
}

ca_root open_root(void)
{
    ca_root root;
    EXPECT_SUCCESS(ca_root_make(&root, folder, pool));
    EXPECT_SUCCESS(ca_index_verify(root.index));
    return root;
}

pid_t start_child(bool (*work)(void *data), void *data)
{
    pid_t child = fork();
    EXPECT_TRUE(child >= 0);
    if (child == 0) {
        draws = draw();
        _exit(work(data) ? EXIT_SUCCESS : EXIT_FAILURE);
    }
    draw();
    return child;
}

bool child_succeeded(pid_t child)
{
    int status = 0;
    return waitpid(child, &status, 0) == child && status == 0;
}

void kill_child(pid_t child)
{
    int status = 0;
    EXPECT_SUCCESS(kill(child, SIGKILL));
    EXPECT_NUMBER(waitpid(child, &status, 0), child);
    EXPECT(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL, "it had ended with %d", status);
}

void *shared_memory(size_t size)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    EXPECT_TRUE(memory != MAP_FAILED);
    return memory;
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *walk)
{
    (void)info, (void)type, (void)walk;
    return remove(path);
}

static void remove_tree(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

static void set_up(void)
{
    EXPECT_SUCCESS(apr_pool_create(&pool, pool));
    folder = mkdtemp(apr_pstrcat(pool, run_folder, "/XXXXXX", NULL));
    EXPECT_TRUE(folder);
}

static void tear_down(void)
{
    apr_pool_t *parent = apr_pool_parent_get(pool);
    remove_tree(folder);
    apr_pool_destroy(pool);
    pool = parent;
}

/* tests/unit/test_url.c holds the suite "url". */
static TCase *add_suite(SRunner *runner, const char *file)
{
    const char *start = strstr(file, "test_") + strlen("test_");
    const char *name = apr_pstrndup(pool, start, strcspn(start, "."));
    Suite *suite = suite_create(name);
    TCase *cases = tcase_create(name);
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_set_timeout(cases, SECONDS_FOR_A_TEST);
    suite_add_tcase(suite, cases);
    srunner_add_suite(runner, suite);
    return cases;
}

static bool run(const char *suite)
{
    SRunner *runner = srunner_create(NULL);
    TCase *cases = NULL;
    for (size_t i = 0; i < test_count; i++) {
        if (!i || strcmp(tests[i]->file, tests[i - 1]->file) != 0)
            cases = add_suite(runner, tests[i]->file);
        tcase_add_test(cases, tests[i]);
    }
    srunner_run(runner, suite, NULL, CK_ENV);
    bool passed = srunner_ntests_run(runner) > 0 && srunner_ntests_failed(runner) == 0;
    srunner_free(runner);
    return passed;
}

int main(int count, char **arguments)
{
    const char *seed_text = getenv("CACHEAWARE_SEED"), *temporary = getenv("TMPDIR");
    if (seed_text)
        seed = strtoull(seed_text, NULL, 10);
    if (apr_initialize() != APR_SUCCESS || apr_pool_create(&pool, NULL) != APR_SUCCESS)
        return EXIT_FAILURE;
    run_folder =
        mkdtemp(apr_pstrcat(pool, temporary ? temporary : "/tmp", "/cacheaware-unit-XXXXXX", NULL));
    if (!run_folder) {
        perror("cannot make a folder for the tests");
        return EXIT_FAILURE;
    }
    printf("Seed %" APR_UINT64_T_FMT "\n", seed);
    bool passed = run(count > 1 ? arguments[1] : NULL);
    remove_tree(run_folder);
    apr_terminate();
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
