#include "cachemgrd/evict/parser.h"

#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>

#include "core/file.h"
#include "core/store.h"
#include "core/trail.h"
#include "evict/html.h"

#define PROCESSOR_SECONDS_A_PAGE 1
#define SECONDS_A_BATCH 60
#define MOST_MEMORY_A_PAGE (256L << 20)
#define NICENESS 10

/* In memory that the child shares. */
typedef struct {
    ca_parsed results[CA_PARSER_BATCH];
    ca_outline outlines[CA_PARSER_BATCH];
} batch;

struct ca_parser {
    const ca_root *root;
    batch *shared;
    pid_t child; /* 0 if there is none */
};

static apr_status_t dispose(void *data)
{
    ca_parser *parser = data;
    if (parser->child) {
        kill(parser->child, SIGKILL);
        waitpid(parser->child, NULL, 0);
    }
    munmap(parser->shared, sizeof(batch));
    return APR_SUCCESS;
}

ca_parser *ca_parser_make(const ca_root *root, apr_pool_t *pool)
{
    batch *shared =
        mmap(NULL, sizeof(batch), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (shared == MAP_FAILED)
        return NULL;
    ca_parser *parser = apr_palloc(pool, sizeof *parser);
    *parser = (ca_parser){root, shared, 0};
    apr_pool_cleanup_register(pool, parser, dispose, apr_pool_cleanup_null);
    return parser;
}

static void add_fragments(const ca_page *page, ca_outline *outline, apr_pool_t *pool)
{
    CA_EACH (const ca_part, part, page->parts) {
        uint64_t id = part->source ? ca_trail_id_of_link(part->source, &page->url, pool) : 0;
        if (id)
            ca_outline_add_component(outline, ca_page_key_of(id));
    }
}

static ca_parsed parse(const ca_root *root, const char *name, ca_outline *outline, apr_pool_t *pool)
{
    ca_page page;
    int descriptor = -1;
    if (ca_store_load(root, name, &page, pool) != APR_SUCCESS ||
        ca_file_open(ca_store_path(root, &page, CA_ENCODING_IDENTITY, pool), &descriptor,
                     &(struct stat){0}) != APR_SUCCESS)
        return CA_PARSED_GONE;
    char *html = apr_palloc(pool, CA_HTML_MOST_BYTES);
    ssize_t size = read(descriptor, html, CA_HTML_MOST_BYTES);
    close(descriptor);
    if (size < 0)
        return CA_PARSED_GONE;
    memset(outline, 0, sizeof *outline);
    add_fragments(&page, outline, pool);
    ca_html_outline(html, (size_t)size, &page.url, outline, pool);
    return CA_PARSED_WELL;
}

/* The limit on data counts what was inherited, which is the sixth number in statm. */
static void limit_memory(apr_pool_t *pool)
{
    char *text = NULL;
    long pages = 0;
    if (ca_file_read("/proc/self/statm", 256, &text, &(size_t){0}, pool) != APR_SUCCESS)
        return;
    for (int i = 0; i < 6; i++)
        pages = strtol(text, &text, 10);
    rlim_t most = (rlim_t)(pages * sysconf(_SC_PAGESIZE) + MOST_MEMORY_A_PAGE);
    setrlimit(RLIMIT_DATA, &(struct rlimit){most, most});
}

/* The daemon's descriptors hold its locks and ports, which must not outlive it. */
static void detach(apr_pool_t *pool)
{
    closefrom(STDERR_FILENO + 1);
    setpriority(PRIO_PROCESS, 0, NICENESS);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    limit_memory(pool);
    alarm(SECONDS_A_BATCH);
}

/* Other threads may have held any lock but malloc's at the fork, so the pool is a new one. */
_Noreturn static void work(const ca_parser *parser, const apr_array_header_t *names)
{
    apr_pool_t *pool = NULL;
    if (apr_pool_create_unmanaged(&pool) != APR_SUCCESS)
        _exit(EXIT_FAILURE);
    detach(pool);
    for (int i = 0; i < names->nelts; i++, apr_pool_clear(pool)) {
        setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value = {PROCESSOR_SECONDS_A_PAGE, 0}},
                  NULL);
        parser->shared->results[i] = CA_PARSED_FATAL;
        atomic_signal_fence(memory_order_seq_cst);
        parser->shared->results[i] = parse(parser->root, APR_ARRAY_IDX(names, i, const char *),
                                           &parser->shared->outlines[i], pool);
    }
    _exit(EXIT_SUCCESS);
}

bool ca_parser_start(ca_parser *parser, const apr_array_header_t *names)
{
    memset(parser->shared->results, 0, sizeof parser->shared->results);
    pid_t child = fork();
    if (child == 0)
        work(parser, names);
    parser->child = CA_MAX(child, 0);
    return parser->child;
}

bool ca_parser_is_running(ca_parser *parser)
{
    if (parser->child && waitpid(parser->child, NULL, WNOHANG) != 0)
        parser->child = 0;
    return parser->child;
}

static bool is_within(int count, int most)
{
    return count >= 0 && count <= most;
}

ca_parsed ca_parser_result(const ca_parser *parser, int position, const ca_outline **outline)
{
    const ca_outline *made = *outline = &parser->shared->outlines[position];
    bool sound = is_within(made->title_count, CA_OUTLINE_TITLE_TERMS) &&
                 is_within(made->body_count, CA_OUTLINE_BODY_TERMS) &&
                 is_within(made->component_count, CA_OUTLINE_COMPONENTS) &&
                 is_within(made->link_count, CA_OUTLINE_LINKS);
    ca_parsed result = parser->shared->results[position];
    return result == CA_PARSED_WELL && !sound ? CA_PARSED_FATAL : result;
}
