#include "cachemgrd/policy/policy.h"

#include <sys/statvfs.h>
#include <unistd.h>

#include "cachemgrd/catalog/roster.h"
#include "cachemgrd/duties.h"
#include "cachemgrd/log.h"
#include "cachemgrd/policy/governor.h"
#include "cachemgrd/refresh/listener.h"
#include "core/consult.h"

#define CLIMATE_INTERVAL apr_time_from_sec(1)
/* After a pass that was slower than this, the program rests twice as long as the pass took. */
#define SLOW_PASS apr_time_from_msec(250)
#define MOST_REPORTED_STATES 100

typedef struct {
    apr_array_header_t *files;
    const char *site, *listener;
    const ca_webcal_program *program;
    const char *warnings;
} config;

typedef struct {
    ca_governor governor; /* first, so that the host's context is both */
    const config *config;
    apr_pool_t *run;   /* the runtime's */
    int64_t questions; /* for CA_GAUGE_POLICY */
    apr_time_t loaded, rest_until;
    ca_webcal_climate climate;
    apr_time_t climate_taken;
    int64_t requests;
} duty;

static const char *read_files(void *data, const ca_config_line *line)
{
    for (int i = 0; i < line->count; i++)
        ca_text_push(((config *)data)->files, ca_config_line_path(line, line->words[i]));
    return NULL;
}

static const char *read_site(void *data, const ca_config_line *line)
{
    config *self = data;
    ca_url url;
    self->site = line->words[0];
    self->listener = line->words[1];
    return ca_url_parse(self->site, &url, line->pool) &&
                   ca_url_parse(self->listener, &url, line->pool)
               ? ca_listener_parse(self->listener, &(ca_listener){0}, line->pool)
               : ca_config_wrong_form;
}

static const ca_config_setting settings[] = {
    {"webcal", 1, CA_WEBCAL_MOST_FILES, read_files, "FILE...", "the files of a WebCaL policy"},
    {"webcal_site", 2, 2, read_site, "URL LISTENER",
     "the site of a policy's prefetches, like https://example.org https://127.0.0.1:443"},
    {0}};

static void *make_config(apr_pool_t *pool)
{
    return apr_pmemdup(pool, &(config){.files = ca_text_list(pool)}, sizeof(config));
}

static const char *check(void *data, apr_pool_t *pool)
{
    config *self = data;
    if (!self->files->nelts || (self->program = ca_webcal_load(self->files, &self->warnings, pool)))
        return NULL;
    return apr_pstrcat(pool, "the WebCaL policy has errors:\n",
                       ca_text_trim(self->warnings, strlen(self->warnings), pool), NULL);
}

static const char *describe(const void *data, apr_pool_t *pool)
{
    const config *self = data;
    const char *text =
        self->site ? apr_psprintf(pool, "webcal_site %s %s\n", self->site, self->listener) : "";
    CA_EACH (const char *, file, self->files)
        text = apr_psprintf(pool, "%swebcal \"%s\"\n", text, *file);
    return text;
}

/* The room for pages that the floor of free space leaves. */
static double capacity_of(const ca_governor *self)
{
    const ca_settings *limits = &self->daemon->settings;
    double floor = (double)limits->min_free / 100,
           room = limits->quota ? (double)limits->quota * (1 - floor) : 0x1p62;
    struct statvfs disk;
    if (statvfs(self->daemon->root.path, &disk) != 0)
        return room;
    double spare =
        (double)disk.f_bavail - floor * (double)(disk.f_blocks - disk.f_bfree + disk.f_bavail);
    return CA_MAX(1, CA_MIN(room, self->documents->footprint + spare * (double)disk.f_frsize));
}

static void take_climate(duty *self)
{
    const ca_index *index = self->governor.daemon->root.index;
    int64_t hits = ca_index_counter(index, CA_COUNTER_HITS),
            requests = hits + ca_index_counter(index, CA_COUNTER_MISSES);
    double load = 0, elapsed = ca_seconds_of(ca_daemon_uptime() - self->climate_taken);
    getloadavg(&load, 1);
    self->climate = (ca_webcal_climate){
        .capacity = capacity_of(&self->governor),
        .hit_rate = (double)hits / (double)CA_MAX(requests, 1),
        .network_load = self->climate_taken
                            ? (double)CA_MAX(requests - self->requests, 0) / CA_MAX(elapsed, 1)
                            : 0,
        .cpu_load = load / (double)sysconf(_SC_NPROCESSORS_ONLN)};
    self->climate_taken = ca_daemon_uptime();
    self->requests = requests;
}

static ca_webcal_climate climate(void *context)
{
    return ((duty *)context)->climate;
}

static void remove_document(void *context, const ca_webcal_document *document)
{
    ca_shelf_doom(context, document->name, 0);
}

static void write_log(void *context, const char *line)
{
    (void)context;
    ca_log("webcal: %s", line);
}

static void *start(ca_daemon *daemon, apr_pool_t *pool)
{
    return apr_pmemdup(pool, &(duty){.governor = {.daemon = daemon, .pool = pool}}, sizeof(duty));
}

static void announce(const duty *self, int64_t questions)
{
    ca_index *index = self->governor.daemon->root.index;
    if (ca_index_gauge(index, CA_GAUGE_POLICY) != questions)
        ca_index_set_gauge(index, CA_GAUGE_POLICY, questions);
}

static void halt(duty *self)
{
    announce(self, self->questions = 0);
    if (!self->governor.runtime)
        return;
    ca_routes_release(&self->governor);
    apr_pool_destroy(self->run);
    self->governor.runtime = NULL;
}

static void equip(ca_governor *self)
{
    apr_pool_create(&self->scratch, self->pool);
    ca_shelf_make(self);
    ca_routes_make(self);
    ca_prefetcher_make(self);
    self->desk = ca_desk_open(self->daemon, self->pool);
}

static void launch(duty *self, const ca_webcal_program *program, const char *name)
{
    ca_governor *governor = &self->governor;
    ca_webcal_needs needs = ca_webcal_needs_of(program);
    ca_webcal_host host = {.context = self,
                           .name = name,
                           .climate = climate,
                           .remove = remove_document,
                           .prefetch = ca_prefetcher_add,
                           .send = ca_peers_send,
                           .forward = ca_peers_forward,
                           .ask_origin = ca_routes_ask_origin,
                           .respond = ca_routes_respond,
                           .log = write_log};
    take_climate(self);
    apr_pool_create(&self->run, governor->pool);
    self->loaded = apr_time_now();
    governor->runtime =
        ca_webcal_start(program, &host, governor->documents,
                        ca_root_file(&governor->daemon->root, "policy.db", self->run),
                        ca_seconds_of(self->loaded), self->run);
    self->questions = (needs.requests ? CA_POLICY_HEARS : 0) |
                      (needs.routing ? CA_POLICY_ROUTES : 0) |
                      (needs.documents ? CA_POLICY_PLACES : 0);
    announce(self, self->questions);
}

static void configure(void *state, const void *data, apr_pool_t *scratch)
{
    duty *self = state;
    const config *wanted = self->config = data;
    halt(self);
    const char *name = ca_peers_configure(
        &self->governor, wanted->program && ca_webcal_needs_of(wanted->program).peers);
    if (!wanted->program)
        return;
    if (!self->governor.desk)
        equip(&self->governor);
    if (wanted->site)
        ca_prefetcher_learn(&self->governor, wanted->site, wanted->listener, true);
    if (*wanted->warnings)
        ca_log("webcal: %s", ca_text_trim(wanted->warnings, strlen(wanted->warnings), scratch));
    launch(self, wanted->program, name);
    ca_log("webcal: the policy is running");
}

/* Returns whether it ran out of time. */
static bool run_program(ca_governor *self)
{
    apr_time_t end = ca_daemon_uptime() + CA_PASS_TIME;
    bool has_more = true;
    ca_webcal_advance(self->runtime, ca_seconds_of(apr_time_now()));
    do {
        ca_question *question = ca_desk_take(self->desk);
        if (question)
            ca_routes_consider(self, question);
        has_more = ca_peers_receive(self) || question;
    } while (has_more && ca_daemon_uptime() < end);
    ca_routes_pass(self);
    return has_more;
}

static bool may_run(const duty *self)
{
    return self->governor.runtime && ca_daemon_uptime() >= self->rest_until;
}

static void rest_if_slow(duty *self, apr_time_t start)
{
    apr_interval_time_t taken = ca_daemon_uptime() - start;
    if (taken > SLOW_PASS)
        self->rest_until = ca_daemon_uptime() + 2 * taken;
}

static bool pass(void *state, apr_pool_t *scratch)
{
    (void)scratch;
    duty *self = state;
    ca_governor *governor = &self->governor;
    if (!governor->desk)
        return false;
    apr_time_t start = ca_daemon_uptime();
    bool busy = false;
    announce(self, self->questions); /* the index may be a new one */
    if (may_run(self)) {
        if (start - self->climate_taken >= CLIMATE_INTERVAL)
            take_climate(self);
        busy = run_program(governor);
        rest_if_slow(self, start);
    } else {
        for (ca_question *question; (question = ca_desk_take(governor->desk));)
            ca_desk_answer(governor->desk, question, CA_VERDICT_GO_ON, NULL);
    }
    busy |= ca_shelf_pass(governor);
    busy |= ca_prefetcher_pass(governor);
    apr_pool_clear(governor->scratch);
    return busy;
}

/* The program's own sum can still be within its capacity: pages that are being written take room
 * before it sees them, and inodes are not in it at all. */
bool ca_webcal_make_room(ca_daemon *daemon)
{
    duty *self = ca_duties_state(daemon, &ca_webcal_duty);
    if (!self || !may_run(self))
        return false;
    ca_governor *governor = &self->governor;
    apr_time_t start = ca_daemon_uptime();
    int pages = ca_roster_count(daemon->roster);
    double capacity = self->climate.capacity;
    self->climate.capacity = CA_MAX(1, CA_MIN(capacity, governor->documents->footprint - 1));
    ca_webcal_advance(governor->runtime, ca_seconds_of(apr_time_now()));
    self->climate.capacity = capacity;
    rest_if_slow(self, start);
    ca_shelf_pass(governor);
    return ca_roster_count(daemon->roster) < pages;
}

static void see(void *state, const char *name, const ca_page *page, apr_pool_t *scratch)
{
    (void)scratch;
    ca_governor *governor = state;
    if (governor->desk)
        ca_shelf_see(governor, name, page);
}

static void stop(void *state)
{
    duty *self = state;
    halt(self);
    ca_peers_configure(&self->governor, false);
    if (self->governor.desk)
        ca_desk_close(self->governor.desk);
}

const ca_duty ca_webcal_duty = {.settings = settings,
                                .make_config = make_config,
                                .check = check,
                                .describe = describe,
                                .start = start,
                                .configure = configure,
                                .pass = pass,
                                .stop = stop,
                                .see = see};

static json_t *report_states(const ca_webcal_runtime *runtime, apr_pool_t *pool)
{
    json_t *states = json_array();
    const apr_array_header_t *census = ca_webcal_census(runtime, pool);
    CA_EACH (const ca_webcal_occupancy, each, census)
        if (json_array_size(states) < MOST_REPORTED_STATES)
            json_array_append_new(states, json_pack("{ss ss si}", "machine",
                                                    ca_text_printable(each->machine, pool), "state",
                                                    each->state, "live", each->live));
    return states;
}

json_t *ca_webcal_report(ca_daemon *daemon, apr_pool_t *pool)
{
    const duty *self = ca_duties_state(daemon, &ca_webcal_duty);
    if (!self || !self->governor.runtime)
        return NULL;
    ca_webcal_totals totals = ca_webcal_totals_of(self->governor.runtime);
    return json_pack("{ss sI sI sI sI sI sI sI ss? so}", "files",
                     ca_text_printable(apr_array_pstrcat(pool, self->config->files, ' '), pool),
                     "loaded_at", (json_int_t)self->loaded, "events", (json_int_t)totals.events,
                     "refused_pages", (json_int_t)totals.refusals, "removed_pages",
                     (json_int_t)totals.removals, "prefetches", (json_int_t)totals.prefetches,
                     "messages_sent", (json_int_t)totals.messages, "faults",
                     (json_int_t)totals.faults, "last_fault",
                     totals.last_fault ? ca_text_printable(totals.last_fault, pool) : NULL,
                     "states", report_states(self->governor.runtime, pool));
}
