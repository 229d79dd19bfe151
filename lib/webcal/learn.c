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
#define EVEN_REQUESTS 8 /* after so many, another is guessed to be as likely as not */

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

static double past_requests(const webcal_learner *learner, uint64_t url_id)
{
    size_t slot = url_id % COUNTED_URLS;
    return learner->known.counts[slot].tag == tag_of(url_id) ? learner->known.counts[slot].requests
                                                             : 0;
}

/* A count that is full starts again from half, so that a trial can still see it change. */
static void count_requests(webcal_learner *learner, uint64_t url_id, double more)
{
    double sum = past_requests(learner, url_id) + more;
    learner->known.counts[url_id % COUNTED_URLS].tag = tag_of(url_id);
    learner->known.counts[url_id % COUNTED_URLS].requests =
        (uint8_t)(sum < 256 ? sum : 128 + fmod(sum, 128));
}

static double all_requests(const webcal_learner *learner, uint64_t url_id)
{
    ca_webcal_entry *entry = ca_webcal_documents_of_url(learner->documents, url_id);
    return past_requests(learner, url_id) +
           (entry ? ca_webcal_documents_refresh(learner->documents, entry)->hits : 0);
}

static row *row_of(const webcal_learner *learner, policy which, uint64_t category)
{
    return (row *)&learner->known
        .tables[which][learner->predictors[which].history][ca_hash_mix(category) % ROWS];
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

static double requests_for(const webcal_learner *learner, const ca_webcal_document *document)
{
    return past_requests(learner, ca_hash_text(document->url)) + document->hits;
}

static uint64_t category_of(const webcal_learner *learner, const ca_webcal_document *document,
                            uint64_t detail)
{
    double requests = requests_for(learner, document);
    return ca_hash_text(document->content_type) + (CA_MIN(class_of(requests * requests), 12) << 8) +
           detail;
}

static row *placement_row(const webcal_learner *learner, const ca_webcal_document *document)
{
    return row_of(learner, PLACEMENT, category_of(learner, document, class_of(document->size) / 2));
}

static row *removal_row(const webcal_learner *learner, const ca_webcal_document *document,
                        double now)
{
    return row_of(learner, REMOVAL,
                  category_of(learner, document, class_of(now - document->last_accessed) / 2));
}

static row *link_row(const webcal_learner *learner, uint64_t url_id, const char *next)
{
    return row_of(learner, PREFETCHING, ca_hash_add(url_id, next));
}

static void open_trial(webcal_learner *learner, policy which, uint64_t url_id, row *row)
{
    predictor *of = &learner->predictors[which];
    int horizon = which == PREFETCHING
                      ? LINK_HORIZON
                      : CA_MIN(learner->documents->entries->nelts + 16, LONGEST_HORIZON);
    if (of->opened - of->closed < MOST_TRIALS)
        of->trials[of->opened++ % MOST_TRIALS] =
            (trial){url_id, row, all_requests(learner, url_id), learner->misses + horizon};
}

static void close_trials(webcal_learner *learner, predictor *of)
{
    for (; of->closed != of->opened && of->trials[of->closed % MOST_TRIALS].ends <= learner->misses;
         of->closed++) {
        const trial *ended = &of->trials[of->closed % MOST_TRIALS];
        bool won = all_requests(learner, ended->url_id) != ended->requests;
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
static void add_link(webcal_learner *learner, uint64_t url_id, const char *next)
{
    links *of = &learner->links[url_id % LINKED_URLS];
    if (of->url_id != url_id)
        forget_links(of);
    of->url_id = url_id;
    char **weakest = NULL;
    double least = LIKELY;
    for (int i = 0; i < WEBCAL_MOST_SUCCESSORS; i++) {
        if (ca_text_same(of->next[i], next))
            return;
        double chance = of->next[i] ? chance_in(link_row(learner, url_id, of->next[i])) : 0;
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

static void learn_links(webcal_learner *learner, const ca_webcal_request *request, uint64_t url_id,
                        double now)
{
    uint64_t client = ca_hash_text(request->client);
    __typeof__(learner->visits[0]) *last = &learner->visits[client % CLIENTS];
    if (last->client == client && now - last->time <= VISIT_PAUSE && last->url_id != url_id)
        add_link(learner, last->url_id, request->url);
    *last = (__typeof__(*last)){client, url_id, now};
    const links *of = &learner->links[url_id % LINKED_URLS];
    for (int i = 0; i < WEBCAL_MOST_SUCCESSORS && of->url_id == url_id; i++)
        if (of->next[i])
            open_trial(learner, PREFETCHING, ca_hash_text(of->next[i]),
                       link_row(learner, url_id, of->next[i]));
}

static void sample_documents(webcal_learner *learner, double now)
{
    uint64_t count = (uint64_t)learner->documents->entries->nelts;
    for (int i = 0; i < SAMPLES_PER_MISS && count; i++) {
        uint64_t draw = ca_hash_mix((uint64_t)(learner->misses * SAMPLES_PER_MISS + i));
        ca_webcal_entry *entry = ca_webcal_documents_at(learner->documents, (int)(draw % count));
        open_trial(
            learner, REMOVAL, entry->url_id,
            removal_row(learner, ca_webcal_documents_refresh(learner->documents, entry), now));
    }
}

void webcal_learner_see_miss(webcal_learner *learner, const ca_webcal_request *request, double now)
{
    uint64_t url_id = ca_hash_text(request->url);
    learner->misses++;
    count_requests(learner, url_id, 1);
    for (int which = 0; which < PREDICTORS; which++)
        close_trials(learner, &learner->predictors[which]);
    if (learner->program->learns_value)
        sample_documents(learner, now);
    if (learner->program->learns_successors)
        learn_links(learner, request, url_id, now);
}

void webcal_learner_see_arrival(webcal_learner *learner, const ca_webcal_document *document)
{
    if (!learner->program->learns_placement)
        return;
    row *row = placement_row(learner, document);
    double weight = learner->usual_size ? 1.0 / 256 : 1;
    learner->usual_chance += weight * (chance_in(row) - learner->usual_chance);
    learner->usual_size += weight * (CA_MAX(document->footprint, 1) - learner->usual_size);
    open_trial(learner, PLACEMENT, ca_hash_text(document->url), row);
}

void webcal_learner_see_removal(webcal_learner *learner, const ca_webcal_entry *entry)
{
    count_requests(learner, entry->url_id, entry->document.hits);
}

/* A page that idles enters categories that have had no trials yet. There its own requests stand in
 * for them, or it would seem as good as one that is read all the time. */
double webcal_learner_value(const webcal_learner *learner, const ca_webcal_document *document,
                            double now)
{
    const row *row = removal_row(learner, document, now);
    double requests = requests_for(learner, document),
           guess = requests / (requests + EVEN_REQUESTS);
    return (row->wins + guess) / (row->tries + 1.0) / CA_MAX(document->footprint, 1);
}

bool webcal_learner_would_keep(const webcal_learner *learner, const ca_webcal_document *document,
                               double fullness)
{
    double chance = chance_in(placement_row(learner, document));
    return fullness < NEARLY_FULL ||
           chance * learner->usual_size >= learner->usual_chance * document->footprint;
}

int webcal_learner_successors(const webcal_learner *learner, const char *url,
                              const char *urls[static WEBCAL_MOST_SUCCESSORS])
{
    uint64_t url_id = ca_hash_text(url);
    const links *of = &learner->links[url_id % LINKED_URLS];
    int count = 0;
    for (int i = 0; i < WEBCAL_MOST_SUCCESSORS && of->url_id == url_id; i++)
        if (of->next[i] && chance_in(link_row(learner, url_id, of->next[i])) > LIKELY)
            urls[count++] = of->next[i];
    return count;
}

void webcal_learner_save(const webcal_learner *learner, sqlite3 *database)
{
    sqlite3_stmt *statement = NULL;
    sqlite3_exec(database,
                 "CREATE TABLE IF NOT EXISTS learned_state (url_id INTEGER, content BLOB); DELETE "
                 "FROM learned_state",
                 NULL, NULL, NULL);
    sqlite3_prepare_v2(database, "INSERT INTO learned_state VALUES (?, ?)", -1, &statement, NULL);
    sqlite3_bind_blob(statement, 2, &learner->known, sizeof learner->known, SQLITE_STATIC);
    sqlite3_step(statement);
    for (const links *of = learner->links; of < learner->links + LINKED_URLS; of++)
        for (int i = 0; i < WEBCAL_MOST_SUCCESSORS; i++)
            if (of->next[i]) {
                sqlite3_reset(statement);
                sqlite3_bind_int64(statement, 1, (int64_t)of->url_id);
                sqlite3_bind_text(statement, 2, of->next[i], -1, SQLITE_STATIC);
                sqlite3_step(statement);
            }
    sqlite3_finalize(statement);
}

static void load(webcal_learner *learner, sqlite3 *database)
{
    sqlite3_stmt *rows = NULL;
    sqlite3_prepare_v2(database, "SELECT url_id, content FROM learned_state", -1, &rows, NULL);
    while (sqlite3_step(rows) == SQLITE_ROW) {
        if (sqlite3_column_type(rows, 1) == SQLITE_TEXT)
            add_link(learner, (uint64_t)sqlite3_column_int64(rows, 0),
                     (const char *)sqlite3_column_text(rows, 1));
        else if (sqlite3_column_bytes(rows, 1) == sizeof learner->known)
            memcpy(&learner->known, sqlite3_column_blob(rows, 1), sizeof learner->known);
    }
    sqlite3_finalize(rows);
}

static apr_status_t free_links(void *data)
{
    webcal_learner *learner = data;
    for (int i = 0; i < LINKED_URLS; i++)
        forget_links(&learner->links[i]);
    return APR_SUCCESS;
}

webcal_learner *webcal_learner_make(const ca_webcal_program *program,
                                    ca_webcal_documents *documents, sqlite3 *database,
                                    apr_pool_t *pool)
{
    webcal_learner *learner = apr_pcalloc(pool, sizeof *learner);
    learner->program = program;
    learner->documents = documents;
    apr_pool_cleanup_register(pool, learner, free_links, apr_pool_cleanup_null);
    load(learner, database);
    return learner;
}
