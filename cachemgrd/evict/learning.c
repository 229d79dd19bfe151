#include "cachemgrd/evict/learning.h"

#include "cachemgrd/catalog/roster.h"
#include "cachemgrd/evict/parser.h"
#include "cachemgrd/log.h"

#define LONGEST_STAY apr_time_from_sec(1800)
#define BATCH_INTERVAL apr_time_from_msec(100)

struct ca_learning {
    ca_daemon *daemon;
    ca_knowledge *knowledge;
    ca_parser *parser;
    ca_chain waiting;          /* of ca_business */
    apr_pool_t *batch_pool;    /* of the names */
    apr_array_header_t *batch; /* the names that the parser has; NULL if it has none */
    apr_time_t next_batch;
    int64_t parsed, visits;
};

static apr_status_t forget_progress(void *data)
{
    const ca_learning *self = data;
    for (int i = 0; i < ca_roster_count(self->daemon->roster); i++) {
        ca_entry *entry = ca_roster_at(self->daemon->roster, i);
        if (entry->business)
            ca_chain_leave(&entry->business->unparsed);
        entry->parsed = 0;
    }
    return APR_SUCCESS;
}

ca_learning *ca_learning_make(ca_daemon *daemon, apr_pool_t *pool)
{
    ca_learning *self = apr_pcalloc(pool, sizeof *self);
    self->daemon = daemon;
    self->knowledge = ca_knowledge_make(LONGEST_STAY, pool);
    if (!(self->parser = ca_parser_make(&daemon->root, pool)))
        ca_log_exhaustion(APR_ENOMEM);
    apr_pool_create(&self->batch_pool, pool);
    apr_pool_cleanup_register(pool, self, forget_progress, apr_pool_cleanup_null);
    return self;
}

ca_knowledge *ca_learning_knowledge(const ca_learning *learning)
{
    return learning->knowledge;
}

ca_learned ca_learning_progress(const ca_learning *learning)
{
    int64_t in_hand = learning->batch ? learning->batch->nelts : 0;
    return (ca_learned){learning->parsed, learning->waiting.count + in_hand, learning->visits};
}

void ca_learning_see(ca_learning *learning, const ca_page *page)
{
    ca_entry *entry = ca_roster_find(learning->daemon->roster, page->name);
    uint16_t version = (uint16_t)(page->bodies[CA_ENCODING_IDENTITY].checksum % UINT16_MAX + 1);
    if (!entry || entry->parsed == version || page->user || !page->content_type ||
        !strcasestr(page->content_type, "html") || ca_page_header(page, "Content-Encoding"))
        return;
    entry->parsed = version;
    ca_chain_join(&learning->waiting, &ca_roster_business(entry)->unparsed);
}

static void take_visits(ca_learning *self)
{
    ca_trail_visit visits[CA_TRAIL_VISITS];
    apr_time_t now = apr_time_now();
    int count = ca_trail_take(ca_index_trail(self->daemon->root.index), visits, now);
    for (int i = 0; i < count; i++)
        ca_knowledge_visit(self->knowledge, visits[i].from, visits[i].to, now);
    self->visits += count;
}

static void take_result(ca_learning *self, ca_entry *entry, int position, apr_pool_t *pool)
{
    const ca_outline *outline = NULL;
    switch (ca_parser_result(self->parser, position, &outline)) {
    case CA_PARSED_NOT_YET:
        ca_chain_join(&self->waiting, &ca_roster_business(entry)->unparsed);
        break;
    case CA_PARSED_FATAL:
        ca_log("the HTML of pages/%s cannot be parsed; it is evicted by its reads alone",
               ca_text_printable(entry->name, pool));
        break;
    case CA_PARSED_GONE:
        entry->parsed = 0;
        break;
    case CA_PARSED_WELL:
        ca_knowledge_describe(self->knowledge, ca_page_key_of(entry->item.id), outline);
        ca_roster_reconsider(self->daemon->roster, entry);
        self->parsed++;
    }
}

static void finish_batch(ca_learning *self, apr_pool_t *pool)
{
    for (int i = 0; i < self->batch->nelts; i++) {
        ca_entry *entry =
            ca_roster_find(self->daemon->roster, APR_ARRAY_IDX(self->batch, i, const char *));
        if (entry && entry->stored)
            take_result(self, entry, i, pool);
    }
    self->batch = NULL;
    apr_pool_clear(self->batch_pool);
}

/* If no process can be made, each name comes back as not yet parsed. */
static void start_batch(ca_learning *self)
{
    self->batch = ca_text_list(self->batch_pool);
    while (self->waiting.oldest && self->batch->nelts < CA_PARSER_BATCH) {
        ca_entry *entry = CA_OWNER(ca_business, unparsed, self->waiting.oldest)->entry;
        ca_chain_leave(self->waiting.oldest);
        ca_text_push(self->batch, apr_pstrdup(self->batch_pool, entry->name));
    }
    ca_parser_start(self->parser, self->batch);
    self->next_batch = ca_daemon_uptime() + BATCH_INTERVAL;
}

void ca_learning_pass(ca_learning *learning, apr_pool_t *pool)
{
    if (learning->batch && !ca_parser_is_running(learning->parser))
        finish_batch(learning, pool);
    take_visits(learning);
    if (!learning->batch && learning->waiting.count && ca_daemon_uptime() >= learning->next_batch)
        start_batch(learning);
}
