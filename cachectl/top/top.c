/* cachectl top */
#include "cachectl/cache.h"
#include "cachectl/output.h"
#include "cachectl/top/look.h"
#include "cachectl/top/screen.h"

#define LONGEST_INTERVAL 3600
#define PRINTED_HEIGHT 40

typedef struct {
    const ca_call *call;
    ca_cache cache;
    apr_interval_time_t interval;
    int64_t looks; /* 0 if --count does not say */
    const ca_look *before, *now;
    apr_pool_t *pools[2]; /* of those two */
} watcher;

static const char *read_options(watcher *self)
{
    const char *interval = ca_call_option(self->call, CA_OPTION_INTERVAL);
    const char *looks = ca_call_option(self->call, CA_OPTION_LOOKS);
    int64_t seconds = 1;
    char *end = NULL;
    if (interval &&
        (!ca_text_to_seconds(interval, &seconds) || seconds < 1 || seconds > LONGEST_INTERVAL))
        return "--interval takes a time from 1s to 1h, such as 5s";
    self->interval = apr_time_from_sec(seconds);
    if (looks && ((self->looks = apr_strtoi64(looks, &end, 10)) < 1 || *end))
        return "--count takes a whole number from 1, such as 10";
    return NULL;
}

/* An index that cannot be made reads as zeros, and is tried again at the next look. */
static void look_again(watcher *self)
{
    apr_pool_t *reused = self->pools[0];
    self->pools[0] = self->pools[1];
    self->pools[1] = reused;
    apr_pool_clear(reused);
    ca_index_check(self->cache.root.index, apr_time_now());
    const ca_look *look = ca_look_take(&self->cache.root, reused);
    self->before = self->now ? self->now : look;
    self->now = look;
}

static void print_look(const watcher *self, bool first)
{
    apr_pool_t *pool = self->pools[1];
    if (self->call->json) {
        json_t *value = ca_look_json(self->before, self->now, pool);
        json_dumpf(value, stdout, JSON_COMPACT | JSON_REAL_PRECISION(16));
        json_decref(value);
    } else {
        apr_array_header_t *lines = ca_look_lines(self->before, self->now, PRINTED_HEIGHT, pool);
        printf("%s%s", first ? "" : "\n", apr_array_pstrcat(pool, lines, '\n'));
    }
    putchar('\n');
}

static void print_looks(watcher *self)
{
    for (int64_t done = 0; done < CA_MAX(self->looks, 1) && fflush(stdout) == 0; done++) {
        apr_sleep(self->interval);
        look_again(self);
        print_look(self, done == 0);
    }
}

static void draw(const watcher *self)
{
    apr_pool_t *pool = self->pools[1];
    apr_array_header_t *lines =
        ca_look_lines(self->before, self->now, ca_screen_height() - 1, pool);
    ca_text_push(lines, "q quits");
    ca_screen_draw(lines);
}

static void show_live(watcher *self, ca_screen *screen)
{
    for (ca_screen_event event = CA_SCREEN_RESIZED; event != CA_SCREEN_QUIT;) {
        if (event == CA_SCREEN_TIME_UP)
            look_again(self);
        draw(self);
        event = ca_screen_wait(screen, self->now->figures.time + self->interval);
    }
    ca_screen_close(screen);
}

ca_exit ca_top_run(const ca_call *call)
{
    watcher self = {.call = call};
    ca_screen screen;
    const char *error = read_options(&self);
    if (error)
        return ca_output_error(call, CA_EXIT_USAGE, "%s", error);
    if ((error = ca_cache_open(&self.cache, call)))
        return ca_output_error(call, CA_EXIT_FAILED, "%s", error);
    apr_pool_create(&self.pools[0], call->pool);
    apr_pool_create(&self.pools[1], call->pool);
    look_again(&self);
    if (!call->json && !self.looks && ca_screen_open(&screen))
        show_live(&self, &screen);
    else
        print_looks(&self);
    return CA_EXIT_DONE;
}
