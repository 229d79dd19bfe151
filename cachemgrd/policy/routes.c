/* A miss waits for as long as some state remembers its sender. If the program asks the origin and
 * forgets the miss, the visitor's own request runs the application; if it remembers, the daemon
 * fetches the page, so that the program can time out. */
#include "cachemgrd/policy/governor.h"
#include "cachemgrd/refresh/refresh.h"
#include "core/consult.h"
#include "core/publish.h"
#include "core/stamp.h"

#define MOST_VISITORS 48 /* the desk's other places are for questions that are answered at once */
#define MOST_FETCHES 48
#define BRIEF_STAY apr_time_from_sec(1) /* of a refused page that visitors wait for */
#define BLOCK 4096
#define GATEWAY_TIME_OUT 504
#define BAD_GATEWAY 502

typedef struct {
    ca_question *question; /* NULL for a free place */
    char sender[32];
    apr_time_t arrived; /* by the index's clock */
    apr_time_t deadline;
    char source[80]; /* who has supplied its page, if anybody has */
} visitor;

typedef struct {
    char *url; /* NULL for a free place */
    bool has_started;
    int status; /* 0 until it has ended */
} fetch;

struct ca_routes {
    visitor visitors[MOST_VISITORS];
    fetch fetches[MOST_FETCHES];
    int64_t visits;
};

#define EACH_IN(type, item, array)                                                                 \
    for (type *item = (array); item < (array) + CA_COUNT(array); item++)

void ca_routes_make(ca_governor *self)
{
    self->routes = apr_pcalloc(self->pool, sizeof *self->routes);
}

static void dismiss(ca_governor *self, visitor *who, const char *verdict, const char *detail)
{
    ca_desk_answer(self->desk, who->question, verdict, detail);
    who->question = NULL;
}

static bool waits_for(const visitor *who, const char *url)
{
    return who->question && ca_text_same(ca_question_text(who->question, "url"), url);
}

/* With NULL, a free place. */
static fetch *fetch_of(const ca_governor *self, const char *url)
{
    EACH_IN (fetch, each, self->routes->fetches)
        if (ca_text_same(each->url, url))
            return each;
    return NULL;
}

static void forget_fetch(fetch *which)
{
    free(which->url);
    *which = (fetch){0};
}

void ca_routes_ask_origin(void *context, const char *url)
{
    ca_governor *self = context;
    if (fetch_of(self, url))
        return;
    fetch *place = fetch_of(self, NULL);
    if (place)
        place->url = strdup(url);
    else
        EACH_IN (visitor, who, self->routes->visitors)
            if (waits_for(who, url))
                dismiss(self, who, CA_VERDICT_GO_ON, NULL);
}

/* The visitor's own request finds out what an application that has answered badly has to say. */
static void answer(ca_governor *self, visitor *who, int status)
{
    if (status == 200)
        dismiss(self, who, CA_VERDICT_LOOK, *who->source ? who->source : "the cache");
    else if (status == BAD_GATEWAY || status < 400)
        dismiss(self, who, CA_VERDICT_GO_ON, NULL);
    else
        dismiss(self, who, CA_VERDICT_FAIL,
                apr_itoa(self->scratch, status == CA_WEBCAL_TIMED_OUT ? GATEWAY_TIME_OUT : status));
}

void ca_routes_respond(void *context, const char *receiver, const ca_webcal_response *response)
{
    ca_governor *self = context;
    EACH_IN (visitor, who, self->routes->visitors)
        if (who->question && strcmp(who->sender, receiver) == 0)
            answer(self, who, response->status);
    if (!strchr(receiver, ' ') && response->url)
        ca_peers_respond(self, receiver, response);
}

static void dismiss_forgotten(ca_governor *self, visitor *who)
{
    if (who->question &&
        (ca_daemon_uptime() > who->deadline || !ca_webcal_remembers(self->runtime, who->sender))) {
        fetch *unneeded = fetch_of(self, ca_question_text(who->question, "url"));
        dismiss(self, who, CA_VERDICT_GO_ON, NULL);
        bool is_awaited = false;
        EACH_IN (const visitor, other, self->routes->visitors)
            is_awaited |= unneeded && waits_for(other, unneeded->url);
        if (unneeded && !unneeded->has_started && !is_awaited)
            forget_fetch(unneeded);
    }
}

static void route(ca_governor *self, ca_question *question)
{
    const char *url = apr_pstrdup(self->scratch, ca_question_text(question, "url"));
    bool is_ours = *ca_question_text(question, "prefetch");
    const fetch *running = fetch_of(self, url);
    visitor *who = NULL;
    ca_prefetcher_learn(self, url, ca_question_text(question, "listener"), false);
    EACH_IN (visitor, place, self->routes->visitors)
        who = who || place->question ? who : place;
    if (!who || (is_ours && running && running->has_started)) {
        ca_desk_answer(self->desk, question, CA_VERDICT_GO_ON, NULL);
        return;
    }
    *who = (visitor){.question = question,
                     .arrived = ca_stamp_tick(self->daemon->root.index),
                     .deadline =
                         ca_daemon_uptime() + apr_time_from_sec(self->daemon->settings.timeout)};
    apr_snprintf(who->sender, sizeof who->sender, "visitor %" APR_INT64_T_FMT,
                 ++self->routes->visits);
    ca_webcal_request request = {
        .url = url,
        .sender = who->sender,
        .client = apr_pstrdup(self->scratch, ca_question_text(question, "client")),
        .is_prefetch = is_ours};
    ca_webcal_hear_request(self->runtime, &request, ca_seconds_of(apr_time_now()));
    dismiss_forgotten(self, who);
}

/* Visitors get their page through the store, so one that they wait for is stored for a moment. */
static bool may_store(ca_governor *self, const ca_webcal_document *document)
{
    if (ca_webcal_place(self->runtime, document, ca_seconds_of(apr_time_now())))
        return true;
    EACH_IN (const visitor, who, self->routes->visitors)
        if (waits_for(who, document->url)) {
            ca_shelf_doom(self, document->name, BRIEF_STAY);
            return true;
        }
    return false;
}

static void place(ca_governor *self, ca_question *question)
{
    double now = ca_seconds_of(apr_time_now());
    int64_t size = ca_question_number(question, "size"),
            lifetime = ca_question_number(question, "lifetime");
    int64_t blocks = (size + BLOCK - 1) / BLOCK + 1; /* one is the metadata's */
    ca_webcal_document document = {.name = ca_question_text(question, "name"),
                                   .url = ca_question_text(question, "url"),
                                   .content_type = ca_question_text(question, "type"),
                                   .tags = ca_question_text(question, "tags"),
                                   .size = (double)size,
                                   .footprint = (double)blocks * BLOCK,
                                   .last_accessed = now,
                                   .last_fetched = now,
                                   .last_modified = now,
                                   .expiry = lifetime ? now + (double)lifetime : 0,
                                   .access_time =
                                       ca_seconds_of(ca_question_number(question, "cost"))};
    ca_desk_answer(self->desk, question,
                   may_store(self, &document) ? CA_VERDICT_GO_ON : CA_VERDICT_REFUSE, NULL);
}

void ca_routes_consider(ca_governor *self, ca_question *question)
{
    if (strcmp(ca_question_text(question, "question"), CA_QUESTION_PLACE) == 0)
        place(self, question);
    else
        route(self, question);
}

/* The page counts as born its age before the visitor came, so no purge since then is missed. */
static bool install(ca_governor *self, const visitor *who, ca_page page, apr_interval_time_t age)
{
    bool changed = false;
    if (page.route != ca_question_number(who->question, "route"))
        return false;
    page.name = apr_pstrdup(self->scratch, ca_question_text(who->question, "name"));
    page.listener = apr_pstrdup(self->scratch, ca_question_text(who->question, "listener"));
    page.server = ca_question_number(who->question, "server");
    page.born = page.noticed = who->arrived - age;
    ca_webcal_document document = ca_shelf_describe(self, &page);
    return may_store(self, &document) &&
           !ca_publish_page(&self->daemon->root, &page, false, &changed, self->scratch).reason;
}

void ca_routes_offer(ca_governor *self, const char *peer, const ca_page *page,
                     apr_interval_time_t age)
{
    const char *url = ca_url_format(&page->url, self->scratch);
    bool is_installed = false;
    EACH_IN (visitor, who, self->routes->visitors)
        if (waits_for(who, url) && (is_installed = is_installed || install(self, who, *page, age)))
            apr_snprintf(who->source, sizeof who->source, "peer %s", peer);
    ca_webcal_response response = {url, peer, page->content_type, is_installed ? 200 : BAD_GATEWAY,
                                   (double)page->bodies[CA_ENCODING_IDENTITY].size};
    ca_webcal_hear_response(self->runtime, &response, ca_seconds_of(apr_time_now()));
}

static void note_outcome(void *context, const ca_url *url, ca_outcome outcome, apr_pool_t *pool)
{
    (void)url, (void)pool;
    ((fetch *)context)->status = outcome.kind <= CA_OUTCOME_FRESH ? 200 : BAD_GATEWAY;
}

static void start_fetch(ca_governor *self, fetch *which)
{
    const char *listener = ca_prefetcher_listener(self, which->url);
    EACH_IN (const visitor, who, self->routes->visitors)
        if (waits_for(who, which->url))
            listener = ca_question_text(who->question, "listener");
    which->has_started = true;
    if (listener)
        ca_refresh_fetch(self->daemon, which->url, listener, note_outcome, which);
    else
        which->status = BAD_GATEWAY;
}

static void end_fetch(ca_governor *self, fetch *which)
{
    ca_webcal_response response = {.url = apr_pstrdup(self->scratch, which->url),
                                   .sender = CA_WEBCAL_ORIGIN,
                                   .status = which->status};
    ca_page page;
    forget_fetch(which);
    if (response.status == 200 && ca_shelf_read(self, response.url, CA_LIMIT_BODY, &page)) {
        response.content_type = page.content_type;
        response.size = (double)page.bodies[CA_ENCODING_IDENTITY].size;
    }
    EACH_IN (visitor, who, self->routes->visitors)
        if (waits_for(who, response.url))
            apr_cpystrn(who->source, "the origin", sizeof who->source);
    ca_webcal_hear_response(self->runtime, &response, ca_seconds_of(apr_time_now()));
}

void ca_routes_pass(ca_governor *self)
{
    EACH_IN (fetch, each, self->routes->fetches)
        if (each->status)
            end_fetch(self, each);
    EACH_IN (visitor, who, self->routes->visitors)
        dismiss_forgotten(self, who);
    EACH_IN (fetch, each, self->routes->fetches)
        if (each->url && !each->has_started)
            start_fetch(self, each);
}

void ca_routes_release(ca_governor *self)
{
    EACH_IN (visitor, who, self->routes->visitors)
        if (who->question)
            dismiss(self, who, CA_VERDICT_GO_ON, NULL);
}
