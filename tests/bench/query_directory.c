/* The cost of finding a super-query among 1,000 cached queries and among 100,000. It prints a line
 * for each kind of query: its name, and the two times in nanoseconds. */
#include <stdio.h>
#include <time.h>

#include <apr_general.h>

#include "core/hash.h"
#include "query/directory.h"
#include "query/form.h"

#define FEW 1000
#define MANY 100000
#define BATCH 50 /* queries that are read, and then looked up, so that reading is not timed */
#define BATCHES 1001
#define VOCABULARY 20000

static const char declaration[] = "applet 1\nview books\nfield id integer key\n"
                                  "field title text utf8mb4_general_ci\n"
                                  "field author text utf8mb4_general_ci\n"
                                  "field genre text utf8mb4_general_ci\n"
                                  "field year integer\nfield price decimal(8,2)\n"
                                  "parameter q keywords title author\nparameter author = author\n"
                                  "parameter genre list genre\nparameter years range year\n"
                                  "parameter cost range price\nparameter where filter\n";

typedef enum {
    KEYWORDS,
    AUTHORS,
    GENRES_AND_YEARS,
    PRICES,
    MIXED,
    KINDS
} kind;

static const char *const kind_names[] = {"keywords", "author", "genre and years", "price range",
                                         "all four mixed"};

static unsigned draw(uint64_t *state, unsigned limit)
{
    return (unsigned)(ca_hash_mix(++*state) % limit);
}

static const char *word(unsigned number, apr_pool_t *pool)
{
    uint64_t state = (uint64_t)number << 8;
    char *text = apr_pcalloc(pool, 10);
    for (unsigned i = 0, length = 5 + draw(&state, 5); i < length; i++)
        text[i] = (char)('a' + draw(&state, 26));
    return text;
}

/* The form of the cached query with this number. */
static const char *form_of(kind which, unsigned number, apr_pool_t *pool)
{
    uint64_t state = (uint64_t)number << 8 | 1ULL << 40;
    unsigned one = draw(&state, VOCABULARY), other = draw(&state, VOCABULARY);
    unsigned start = draw(&state, 10000000), width = draw(&state, 100);
    switch (which == MIXED ? number % MIXED : which) {
    case KEYWORDS:
        return apr_pstrcat(pool, "q=", word(one, pool), "+", word(other, pool), NULL);
    case AUTHORS:
        return apr_pstrcat(pool, "author=", word(one, pool), "+", word(other, pool), NULL);
    case GENRES_AND_YEARS:
        return apr_psprintf(pool, "genre=%s&years=%u..%u", word(one % 2000, pool),
                            1900 + start % 120, 1901 + start % 120 + width % 10);
    default:
        return apr_psprintf(pool, "cost=%u..%u", start / 100, start / 100 + 1 + width % 5);
    }
}

static ca_query read_query(const ca_applet *applet, const char *encoded, apr_pool_t *pool)
{
    ca_form form;
    if (!ca_form_read(applet, "http://books.example/search 1.1", encoded, &form, pool))
        abort();
    return form.query;
}

typedef struct {
    ca_directory *directory;
    unsigned count;
    double times[BATCHES];
} side;

static void fill(side *self, const ca_applet *applet, kind which, apr_pool_t *pool,
                 apr_pool_t *scratch)
{
    uint64_t state = 0;
    self->directory = ca_directory_make(pool);
    for (unsigned i = 0; i < self->count; i++, apr_pool_clear(scratch)) {
        ca_query query = read_query(applet, form_of(which, i, scratch), scratch);
        ca_listing *listing = apr_palloc(pool, sizeof *listing + ca_query_size(&query));
        *listing = (ca_listing){ca_query_copy(&query, listing + 1), draw(&state, 2000), true};
        if (!ca_directory_add(self->directory, listing))
            abort();
    }
}

static double nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

/* Each query refines a cached one, drawn evenly, and is looked up as the cache does it. */
static double time_batch(const side *self, const ca_applet *applet, kind which, uint64_t *state,
                         apr_pool_t *scratch)
{
    ca_query queries[BATCH];
    for (int i = 0; i < BATCH; i++)
        queries[i] =
            read_query(applet,
                       apr_psprintf(scratch, "%s&where=id>1950+AND+title+LIKE+'%%25%s%%25'",
                                    form_of(which, draw(state, self->count), scratch),
                                    word(draw(state, VOCABULARY), scratch)),
                       scratch);
    double start = nanoseconds();
    for (int i = 0; i < BATCH; i++)
        if (!ca_directory_find(self->directory, &queries[i]))
            abort();
    return (nanoseconds() - start) / BATCH;
}

static int compare_times(const void *one, const void *other)
{
    return (*(const double *)one > *(const double *)other) -
           (*(const double *)one < *(const double *)other);
}

/* The two take turns in long runs, so that each has the processor's caches to itself. */
static void measure(const ca_applet *applet, kind which, apr_pool_t *pool, apr_pool_t *scratch)
{
    static side sides[] = {{.count = FEW}, {.count = MANY}};
    const int run = BATCHES / 7;
    uint64_t state = 1ULL << 50;
    for (size_t i = 0; i < CA_COUNT(sides); i++)
        fill(&sides[i], applet, which, pool, scratch);
    for (int first = 0; first < BATCHES; first += run)
        for (size_t i = 0; i < CA_COUNT(sides); i++)
            for (int batch = first; batch < first + run; batch++, apr_pool_clear(scratch))
                sides[i].times[batch] = time_batch(&sides[i], applet, which, &state, scratch);
    printf("%s", kind_names[which]);
    for (side *each = sides; each < sides + CA_COUNT(sides); each++) {
        qsort(each->times, BATCHES, sizeof(double), compare_times);
        printf("\t%.0f", each->times[BATCHES / 2]);
    }
    printf("\n");
}

int main(void)
{
    apr_pool_t *lasting = NULL, *pool = NULL, *scratch = NULL;
    ca_applet *applet = NULL;
    if (apr_initialize() || apr_pool_create(&lasting, NULL) || apr_pool_create(&pool, NULL) ||
        apr_pool_create(&scratch, NULL) ||
        ca_applet_parse(declaration, strlen(declaration), &applet, lasting))
        return EXIT_FAILURE;
    for (kind which = 0; which < KINDS; which++, apr_pool_clear(pool))
        measure(applet, which, pool, scratch);
    apr_terminate();
    return EXIT_SUCCESS;
}
