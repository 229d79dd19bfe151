/* wcc: checks a WebCaL program, or draws its machines. */
#include <stdio.h>

#include "core/version.h"
#include "webcal/compile.h"

enum {
    EXIT_BAD_PROGRAM = 1,
    EXIT_BAD_USAGE = 2
};

static const char help[] =
    "Usage: wcc [--check | --dot] FILE...\n"
    "Checks a WebCaL program: one .wcl file, or its .i, .pl, .r, .pr, .m and .c files together.\n"
    "Errors and warnings go to standard error. The exit status is 0 if there is no error,\n"
    "1 if there is, and 2 for a wrong option.\n"
    "\n"
    "  --check     check the program, which is the default\n"
    "  --dot       check it, and print its machines for Graphviz\n"
    "  --help      print this and exit\n"
    "  --version   print the version and exit\n";

static int refuse(const char *what, const char *word)
{
    fprintf(stderr, "wcc: %s%s; see wcc --help\n", what, word);
    return EXIT_BAD_USAGE;
}

static int print(const char *text)
{
    return fputs(text, stdout) < 0 || fflush(stdout) != 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int compile(const apr_array_header_t *paths, bool draw, apr_pool_t *pool)
{
    const char *report = NULL;
    const ca_webcal_program *program = ca_webcal_load(paths, &report, pool);
    fputs(report, stderr);
    if (!program)
        return EXIT_BAD_PROGRAM;
    return draw ? print(ca_webcal_draw(program, pool)) : EXIT_SUCCESS;
}

static int run(int count, char **words, apr_pool_t *pool)
{
    apr_array_header_t *paths = ca_text_list(pool);
    bool draw = false, in_options = true;
    for (int i = 1; i < count; i++) {
        const char *word = words[i];
        if (!in_options || *word != '-')
            ca_text_push(paths, word);
        else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0)
            return print(help);
        else if (strcmp(word, "--version") == 0)
            return print("wcc " CA_VERSION "\n");
        else if (strcmp(word, "--dot") == 0)
            draw = true;
        else if (strcmp(word, "--") == 0)
            in_options = false;
        else if (strcmp(word, "--check") != 0)
            return refuse("there is no option ", ca_text_printable(word, pool));
    }
    return paths->nelts ? compile(paths, draw, pool) : refuse("name the program's files", "");
}

int main(int count, char **words)
{
    apr_pool_t *pool = NULL;
    if (apr_initialize() != APR_SUCCESS || apr_pool_create(&pool, NULL) != APR_SUCCESS)
        return EXIT_FAILURE;
    int status = run(count, words, pool);
    apr_terminate();
    return status;
}
