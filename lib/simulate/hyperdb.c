#include "simulate/hyperdb.h"

#include "core/hash.h"

/* Each topic is one of the site's true semantic regions, with its own of all these. */
#define DOCUMENTS 100
#define COMPONENTS 100
#define PATHS 50
#define TOPIC_WORDS 40

#define COMMON_WORDS 2000
#define SITE_COMPONENTS 20 /* which any document may have */
#define MOST_COMPONENTS 5
#define LONGEST_PATH 4
#define BODY_WORDS 120
#define TITLE_WORDS 3
#define REISSUE_PERCENT 70 /* the paper's mu */
#define FOLLOW_PERCENT 95  /* of going on to a path's next document */
#define START apr_time_from_sec(1033948800)

#define ALL_DOCUMENTS (CA_HYPERDB_TOPICS * DOCUMENTS)
#define ALL_FILES (ALL_DOCUMENTS + CA_HYPERDB_TOPICS * COMPONENTS + SITE_COMPONENTS)
#define ALL_WORDS (CA_HYPERDB_TOPICS * TOPIC_WORDS + COMMON_WORDS)

/* The documents come first, topic by topic. */
typedef struct {
    const char *url, *target, *title;
    int64_t size;
    int component_count, components[MOST_COMPONENTS];
    uint64_t text_seed;
} file;

typedef struct {
    int length, documents[LONGEST_PATH];
} path;

typedef struct {
    apr_pool_t *pool;
    uint64_t random;
    const char *words[ALL_WORDS];
    file files[ALL_FILES];
    path paths[CA_HYPERDB_TOPICS][PATHS];
    int file_of_object[ALL_FILES];
    ca_page_key keys[ALL_FILES];
    apr_array_header_t *harmonic; /* the sums of 1/t */
    ca_trace *trace;
    int32_t wanted;
    bool failed;
} site;

static uint64_t draw(uint64_t *random)
{
    return ca_hash_mix(*random += 0x9e3779b97f4a7c15ULL);
}

static int draw_below(uint64_t *random, int limit)
{
    return (int)(draw(random) % (uint64_t)limit);
}

/* Roughly log-normal, between `least` and 2^octaves times that. */
static int64_t draw_size(uint64_t *random, int64_t least, int octaves)
{
    int doublings = draw_below(random, octaves / 2 + 1);
    least <<= doublings + draw_below(random, octaves / 2);
    return least + draw_below(random, (int)least);
}

static const char *spell(int number, apr_pool_t *pool)
{
    char word[7] = "";
    for (int i = 0; i < 6; i += 2, number /= 70) {
        word[i] = "bdfgklmnprstvz"[number % 14];
        word[i + 1] = "aeiou"[number / 14 % 5];
    }
    return apr_pstrdup(pool, word);
}

/* Of the topic's words, or with a topic of -1 the common ones; earlier words are likelier. */
static const char *draw_word(const site *self, uint64_t *random, int topic)
{
    int rank = draw_below(random, 1 + draw_below(random, topic < 0 ? COMMON_WORDS : TOPIC_WORDS));
    return self->words[(topic < 0 ? CA_HYPERDB_TOPICS : topic) * TOPIC_WORDS + rank];
}

static void name_file(site *self, int number, const char *target, int64_t size)
{
    file *named = &self->files[number];
    named->target = target;
    named->url = apr_pstrcat(self->pool, "http://" CA_HYPERDB_HOST, target, NULL);
    named->size = size;
    self->keys[number] = ca_page_key_of(ca_trace_id(NULL, target));
}

static int draw_component(site *self, int topic)
{
    bool site_wide = draw_below(&self->random, 5) == 0;
    return ALL_DOCUMENTS + (site_wide ? CA_HYPERDB_TOPICS : topic) * COMPONENTS +
           draw_below(&self->random, site_wide ? SITE_COMPONENTS : COMPONENTS);
}

static void make_document(site *self, int number)
{
    file *document = &self->files[number];
    int topic = number / DOCUMENTS;
    document->title = "";
    for (int i = 0; i < TITLE_WORDS; i++)
        document->title = apr_pstrcat(self->pool, document->title,
                                      draw_word(self, &self->random, topic), "-", NULL);
    const char *target = apr_psprintf(self->pool, "/%s/%s%d.html", self->words[topic * TOPIC_WORDS],
                                      document->title, number);
    name_file(self, number, target, draw_size(&self->random, 2048, 4));
    document->text_seed = draw(&self->random);
    document->component_count = draw_below(&self->random, MOST_COMPONENTS + 1);
    for (int i = 0; i < document->component_count; i++)
        document->components[i] = draw_component(self, topic);
}

static void make_site(site *self)
{
    static const char *const media[] = {"gif", "jpg", "png", "css", "js"};
    for (int i = 0; i < ALL_WORDS; i++)
        self->words[i] = spell(i, self->pool);
    for (int i = 0; i < ALL_DOCUMENTS; i++)
        make_document(self, i);
    for (int i = ALL_DOCUMENTS; i < ALL_FILES; i++)
        name_file(self, i, apr_psprintf(self->pool, "/media/%d.%s", i, media[i % CA_COUNT(media)]),
                  draw_size(&self->random, 512, 8));
    for (int i = 0; i < CA_HYPERDB_TOPICS * PATHS; i++) {
        path *made = &self->paths[i / PATHS][i % PATHS];
        made->length = 1 + draw_below(&self->random, LONGEST_PATH);
        for (int step = 0; step < made->length; step++)
            made->documents[step] = i / PATHS * DOCUMENTS + draw_below(&self->random, DOCUMENTS);
    }
}

/* A third of a body is about its topic. The links are the steps of the paths. */
static void describe(const ca_trace *trace, int32_t object, ca_outline *outline)
{
    const site *self = trace->site;
    int number = self->file_of_object[object], topic = number / DOCUMENTS;
    const file *document = &self->files[number];
    uint64_t random = document->text_seed;
    ca_outline_add_title(outline, document->title);
    for (int i = 0; i < BODY_WORDS; i++)
        ca_outline_add_body(outline, draw_word(self, &random, i % 3 ? -1 : topic));
    for (int i = 0; i < document->component_count; i++)
        ca_outline_add_component(outline, self->keys[document->components[i]]);
    for (const path *each = self->paths[topic]; each < self->paths[topic] + PATHS; each++)
        for (const int *step = each->documents + 1; step < each->documents + each->length; step++)
            if (step[-1] == number)
                ca_outline_add_link(outline, self->keys[*step], self->files[*step].title);
}

static bool is_done(const site *self)
{
    return self->failed || self->trace->request_count == self->wanted;
}

static void request_file(site *self, int number, int from)
{
    ca_trace *trace = self->trace;
    ca_access access = {.client = "-",
                        .time = START + apr_time_from_sec(trace->request_count),
                        .target = self->files[number].target,
                        .size = self->files[number].size,
                        .referrer = from < 0 ? "http://elsewhere.example/" : self->files[from].url};
    if (is_done(self) || (self->failed = !ca_trace_add_access(trace, &access)))
        return;
    self->file_of_object[trace->requests[trace->request_count - 1].object] = number;
}

static void request_document(site *self, int number, int from)
{
    request_file(self, number, from);
    for (int i = 0; i < self->files[number].component_count; i++)
        request_file(self, self->files[number].components[i], number);
}

static void request_path(site *self, const path *walked)
{
    request_document(self, walked->documents[0], -1);
    for (int i = 1; i < walked->length && draw_below(&self->random, 100) < FOLLOW_PERCENT; i++)
        request_document(self, walked->documents[i], walked->documents[i - 1]);
}

/* A t from 1 to `most`, with a probability in proportion to 1/t. */
static int draw_distance(site *self, int most)
{
    apr_array_header_t *harmonic = self->harmonic;
    while (harmonic->nelts <= most) {
        double sum = APR_ARRAY_IDX(harmonic, harmonic->nelts - 1, double) + 1.0 / harmonic->nelts;
        APR_ARRAY_PUSH(harmonic, double) = sum;
    }
    double point =
        (double)(draw(&self->random) >> 11) * 0x1p-53 * APR_ARRAY_IDX(harmonic, most, double);
    int least = 1;
    while (least < most) {
        int middle = least + (most - least) / 2;
        if (APR_ARRAY_IDX(harmonic, middle, double) > point)
            most = middle;
        else
            least = middle + 1;
    }
    return least;
}

/* Temporal locality: one of the `earlier` choices again, or else any below `limit`. */
static int choose(site *self, apr_array_header_t *earlier, int limit)
{
    int choice =
        earlier->nelts && draw_below(&self->random, 100) < REISSUE_PERCENT
            ? APR_ARRAY_IDX(earlier, earlier->nelts - draw_distance(self, earlier->nelts), int)
            : draw_below(&self->random, limit);
    return APR_ARRAY_PUSH(earlier, int) = choice;
}

static void issue(site *self, char workload, apr_array_header_t *earlier,
                  apr_array_header_t **earlier_in_topic)
{
    if (workload == 'A') {
        request_file(self, choose(self, earlier, ALL_FILES), -1);
    } else if (workload == 'B') {
        request_document(self, choose(self, earlier, ALL_DOCUMENTS), -1);
    } else if (workload == 'C') {
        int number = choose(self, earlier, CA_HYPERDB_TOPICS * PATHS);
        request_path(self, &self->paths[number / PATHS][number % PATHS]);
    } else {
        int topic = choose(self, earlier, CA_HYPERDB_TOPICS);
        request_path(self, &self->paths[topic][choose(self, earlier_in_topic[topic], PATHS)]);
    }
}

ca_trace *ca_hyperdb_generate(char workload, uint64_t seed, int32_t requests, apr_pool_t *pool)
{
    site *self = apr_pcalloc(pool, sizeof *self);
    self->pool = pool;
    self->random = ca_hash_mix(seed);
    self->wanted = requests;
    self->harmonic = apr_array_make(pool, 64, sizeof(double));
    APR_ARRAY_PUSH(self->harmonic, double) = 0;
    make_site(self);
    self->trace = ca_trace_make(pool);
    self->trace->describe = describe;
    self->trace->site = self;
    apr_array_header_t *earlier[1 + CA_HYPERDB_TOPICS];
    for (size_t i = 0; i < CA_COUNT(earlier); i++)
        earlier[i] = apr_array_make(pool, 64, sizeof(int));
    while (!is_done(self))
        issue(self, workload, earlier[0], earlier + 1);
    return self->failed ? NULL : self->trace;
}
