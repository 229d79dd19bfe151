#include "webcal/learn.h"

#include <math.h>

#include "core/hash.h"

#define HISTORY_BITS 2
#define ROWS 8192
#define COUNTED_URLS 65536
#define LINKED_URLS 4096
#define CLIENTS 1024
#define MOST_TRIALS 32768
#define LONGEST_HORIZON 4096 /* in misses, as is the next */
#define LINK_HORIZON 24
#define SAMPLES_PER_MISS 4
#define VISIT_PAUSE 30 /* seconds between a client's misses, beyond which they are unrelated */
#define LONGEST_LINK 512
#define NEARLY_FULL 0.9
#define LIKELY 0.5

typedef struct {
    uint8_t wins, tries;
} row;

typedef struct {
    uint64_t url_id;
    row *row;
    double requests;
    int64_t ends;
} trial;

typedef struct {
    unsigned history;
    trial trials[MOST_TRIALS];
    unsigned opened, closed;
} predictor;

typedef enum {
    PLACEMENT,
    REMOVAL,
    PREFETCHING,
    PREDICTORS
} policy;

/* What is saved, as it lies in memory. It has bytes only. */
typedef struct {
    row tables[PREDICTORS][1 << HISTORY_BITS][ROWS];
    struct {
        uint8_t tag, requests; /* but for the hits on a copy that is still cached */
    } counts[COUNTED_URLS];
} knowledge;

typedef struct {
    uint64_t url_id;
    char *next[WEBCAL_MOST_SUCCESSORS];
} links;

struct webcal_learner {
    const ca_webcal_program *program;
    ca_webcal_documents *documents;
    knowledge known;
    predictor predictors[PREDICTORS];
    links links[LINKED_URLS];
    struct {
        uint64_t client, url_id;
        double time;
    } visits[CLIENTS];
    int64_t misses;
    double usual_chance, usual_size; /* of arrivals: moving means */
};

static uint8_t tag_of(uint64_t url_id)
{
    return (uint8_t)(url_id >> 56);
}

static double past_requests(const webcal_learner *self, uint64_t url_id)
{
    size_t slot = url_id % COUNTED_URLS;
    return self->known.counts[slot].tag == tag_of(url_id) ? self->known.counts[slot].requests : 0;
}

/* A count that is full starts again from half, so that a trial can still see it change. */
static void count_requests(webcal_learner *self, uint64_t url_id, double more)
{
    double sum = past_requests(self, url_id) + more;
    self->known.counts[url_id % COUNTED_URLS].tag = tag_of(url_id);
    self->known.counts[url_id % COUNTED_URLS].requests =
        (uint8_t)(sum < 256 ? sum : 128 + fmod(sum, 128));
}

static double all_requests(const webcal_learner *self, uint64_t url_id)
{
    ca_webcal_entry *entry = ca_webcal_documents_of_url(self->documents, url_id);
    return past_requests(self, url_id) +
           (entry ? ca_webcal_documents_refresh(self->documents, entry)->hits : 0);
}

static row *row_of(const webcal_learner *self, policy which, uint64_t category)
{
    return (row *)&self->known
        .tables[which][self->predictors[which].history][ca_hash_mix(category) % ROWS];
}

static double chance_in(const row *row)
{
    return (row->wins + 0.5) / (row->tries + 1.0);
}

/* Classes that double in width. */
static uint64_t class_of(double amount)
{
    return amount >= 1 ? (uint64_t)ilogb(amount) + 1 : 0;
}

static uint64_t category_of(const webcal_learner *self, const ca_webcal_document *document,
                            uint64_t detail)
{
    double requests = past_requests(self, ca_hash_text(document->url)) + document->hits;
    return ca_hash_text(document->content_type) + (CA_MIN(class_of(requests * requests), 12) << 8) +
           detail;
}

static row *placement_row(const webcal_learner *self, const ca_webcal_document *document)
{
    return row_of(self, PLACEMENT, category_of(self, document, class_of(document->size) / 2));
}

static row *removal_row(const webcal_learner *self, const ca_webcal_document *document, double now)
{
    return row_of(self, REMOVAL,
                  category_of(self, document, class_of(now - document->last_accessed) / 2));
}

static row *link_row(const webcal_learner *self, uint64_t url_id, const char *next)
{
    return row_of(self, PREFETCHING, ca_hash_add(url_id, next));
}

static void open_trial(webcal_learner *self, policy which, uint64_t url_id, row *row)
{
    predictor *of = &self->predictors[which];
    int horizon = which == PREFETCHING
                      ? LINK_HORIZON
                      : CA_MIN(self->documents->entries->nelts + 16, LONGEST_HORIZON);
    if (of->opened - of->closed < MOST_TRIALS)
        of->trials[of->opened++ % MOST_TRIALS] =
            (trial){url_id, row, all_requests(self, url_id), self->misses + horizon};
}

static void close_trials(webcal_learner *self, predictor *of)
{
    for (; of->closed != of->opened && of->trials[of->closed % MOST_TRIALS].ends <= self->misses;
         of->closed++) {
        const trial *ended = &of->trials[of->closed % MOST_TRIALS];
        bool won = all_requests(self, ended->url_id) != ended->requests;
        if (ended->row->tries == UINT8_MAX)
            *ended->row = (row){ended->row->wins / 2, UINT8_MAX / 2};
        ended->row->tries++;
        ended->row->wins += won;
        of->history = (of->history << 1 | won) % (1 << HISTORY_BITS);
    }
}

static void forget_links(links *of)
{
    for (int i = 0; i < WEBCAL_MOST_SUCCESSORS; i++)
        free(of->next[i]);
    *of = (links){0};
}

/* A new successor takes a free place, or that of the least likely if it is unlikely. */
static void add_link(webcal_learner *self, uint64_t url_id, const char *next)
{
    links *of = &self->links[url_id % LINKED_URLS];
    if (of->url_id != url_id)
        forget_links(of);
    of->url_id = url_id;
    char **weakest = NULL;
    double least = LIKELY;
    for (int i = 0; i < WEBCAL_MOST_SUCCESSORS; i++) {
        if (ca_text_same(of->next[i], next))
            return;
        double chance = of->next[i] ? chance_in(link_row(self, url_id, of->next[i])) : 0;
        if (chance <= least) {
            least = chance;
            weakest = &of->next[i];
        }
    }
    if (weakest && strlen(next) <= LONGEST_LINK) {
        free(*weakest);
        *weakest = strdup(next);
    }
}

static void learn_links(webcal_learner *self, const ca_webcal_request *request, uint64_t url_id,
                        double now)
{
    uint64_t client = ca_hash_text(request->client);
    __typeof__(self->visits[0]) *last = &self->visits[client % CLIENTS];
    if (last->client == client && now - last->time <= VISIT_PAUSE && last->url_id != url_id)
        add_link(self, last->url_id, request->url);
    *last = (__typeof__(*last)){client, url_id, now};
    const links *of = &self->links[url_id % LINKED_URLS];
    for (int i = 0; i < WEBCAL_MOST_SUCCESSORS && of->url_id == url_id; i++)
        if (of->next[i])
            open_trial(self, PREFETCHING, ca_hash_text(of->next[i]),
                       link_row(self, url_id, of->next[i]));
}

static void sample_documents(webcal_learner *self, double now)
{
    uint64_t count = (uint64_t)self->documents->entries->nelts;
    for (int i = 0; i < SAMPLES_PER_MISS && count; i++) {
        uint64_t draw = ca_hash_mix((uint64_t)(self->misses * SAMPLES_PER_MISS + i));
        ca_webcal_entry *entry = ca_webcal_documents_at(self->documents, (int)(draw % count));
        open_trial(self, REMOVAL, entry->url_id,
                   removal_row(self, ca_webcal_documents_refresh(self->documents, entry), now));
    }
}

void webcal_learner_see_miss(webcal_learner *self, const ca_webcal_request *request, double now)
{
    uint64_t url_id = ca_hash_text(request->url);
    self->misses++;
    count_requests(self, url_id, 1);
    for (int which = 0; which < PREDICTORS; which++)
        close_trials(self, &self->predictors[which]);
    if (self->program->learns_value)
        sample_documents(self, now);
    if (self->program->learns_successors)
        learn_links(self, request, url_id, now);
}

void webcal_learner_see_arrival(webcal_learner *self, const ca_webcal_document *document)
{
    if (!self->program->learns_placement)
        return;
    row *row = placement_row(self, document);
    double weight = self->usual_size ? 1.0 / 256 : 1;
    self->usual_chance += weight * (chance_in(row) - self->usual_chance);
    self->usual_size += weight * (CA_MAX(document->footprint, 1) - self->usual_size);
    open_trial(self, PLACEMENT, ca_hash_text(document->url), row);
}

void webcal_learner_see_removal(webcal_learner *self, const ca_webcal_entry *entry)
{
    count_requests(self, entry->url_id, entry->document.hits);
}

double webcal_learner_value(const webcal_learner *self, const ca_webcal_document *document,
                            double now)
{
    return chance_in(removal_row(self, document, now)) / CA_MAX(document->footprint, 1);
}

bool webcal_learner_would_keep(const webcal_learner *self, const ca_webcal_document *document,
                               double fullness)
{
    double chance = chance_in(placement_row(self, document));
    return fullness < NEARLY_FULL ||
           chance * self->usual_size >= self->usual_chance * document->footprint;
}

int webcal_learner_successors(const webcal_learner *self, const char *url,
                              const char *urls[static WEBCAL_MOST_SUCCESSORS])
{
    uint64_t url_id = ca_hash_text(url);
    const links *of = &self->links[url_id % LINKED_URLS];
    int count = 0;
    for (int i = 0; i < WEBCAL_MOST_SUCCESSORS && of->url_id == url_id; i++)
        if (of->next[i] && chance_in(link_row(self, url_id, of->next[i])) > LIKELY)
            urls[count++] = of->next[i];
    return count;
}

void webcal_learner_save(const webcal_learner *self, sqlite3 *database)
{
    sqlite3_stmt *statement = NULL;
    sqlite3_exec(database,
                 "CREATE TABLE IF NOT EXISTS learned_state (url_id INTEGER, content BLOB); DELETE "
                 "FROM learned_state",
                 NULL, NULL, NULL);
    sqlite3_prepare_v2(database, "INSERT INTO learned_state VALUES (?, ?)", -1, &statement, NULL);
    sqlite3_bind_blob(statement, 2, &self->known, sizeof self->known, SQLITE_STATIC);
    sqlite3_step(statement);
    for (const links *of = self->links; of < self->links + LINKED_URLS; of++)
        for (int i = 0; i < WEBCAL_MOST_SUCCESSORS; i++)
            if (of->next[i]) {
                sqlite3_reset(statement);
                sqlite3_bind_int64(statement, 1, (int64_t)of->url_id);
                sqlite3_bind_text(statement, 2, of->next[i], -1, SQLITE_STATIC);
                sqlite3_step(statement);
            }
    sqlite3_finalize(statement);
}

static void load(webcal_learner *self, sqlite3 *database)
{
    sqlite3_stmt *rows = NULL;
    sqlite3_prepare_v2(database, "SELECT url_id, content FROM learned_state", -1, &rows, NULL);
    while (sqlite3_step(rows) == SQLITE_ROW) {
        if (sqlite3_column_type(rows, 1) == SQLITE_TEXT)
            add_link(self, (uint64_t)sqlite3_column_int64(rows, 0),
                     (const char *)sqlite3_column_text(rows, 1));
        else if (sqlite3_column_bytes(rows, 1) == sizeof self->known)
            memcpy(&self->known, sqlite3_column_blob(rows, 1), sizeof self->known);
    }
    sqlite3_finalize(rows);
}

static apr_status_t free_links(void *data)
{
    webcal_learner *self = data;
    for (int i = 0; i < LINKED_URLS; i++)
        forget_links(&self->links[i]);
    return APR_SUCCESS;
}

webcal_learner *webcal_learner_make(const ca_webcal_program *program,
                                    ca_webcal_documents *documents, sqlite3 *database,
                                    apr_pool_t *pool)
{
    webcal_learner *self = apr_pcalloc(pool, sizeof *self);
    self->program = program;
    self->documents = documents;
    apr_pool_cleanup_register(pool, self, free_links, apr_pool_cleanup_null);
    load(self, database);
    return self;
}
