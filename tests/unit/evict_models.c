#include "tests/unit/evict_models.h"

#include <math.h>

#include "tests/unit/unit.h"

#define NONE (-1)

typedef enum {
    OUTSIDE,
    FRONT, /* the small queue, the window, or the only queue */
    MAIN,  /* or probation */
    PROTECTED
} place;

typedef struct {
    place place;
    int64_t joined; /* the turn at which it came to that place */
    int64_t reads, last, previous;
    int64_t ghost; /* its number among the ghosts, or 0 */
    double value;
    int frequency;
    int64_t foretold;
    bool garbage;
    int region;
    bool holds[MODEL_PAGES];
} page_state;

struct model {
    const ca_policy *policy;
    const ca_item *items;
    const ca_setting *setting;
    page_state pages[MODEL_PAGES];
    int64_t turn, now, ghosts, hand, additions;
    double inflation;
    int64_t region_last[CA_REGIONS], region_previous[CA_REGIONS];
};

/* Compared field by field; the least goes first. */
typedef struct {
    double of[4];
} merit;

model *model_make(const ca_policy *policy, const ca_item *pages, const ca_setting *setting)
{
    model *self = apr_pcalloc(pool, sizeof *self);
    *self = (model){.policy = policy, .items = pages, .setting = setting};
    for (int region = 0; region < CA_REGIONS; region++)
        self->region_last[region] = self->region_previous[region] = NONE;
    return self;
}

static void move(model *self, int page, place to)
{
    self->pages[page].place = to;
    self->pages[page].joined = ++self->turn;
}

static int oldest_after(const model *self, place in, int64_t turn)
{
    int oldest = NONE;
    for (int page = 0; page < MODEL_PAGES; page++)
        if (self->pages[page].place == in && self->pages[page].joined > turn &&
            (oldest == NONE || self->pages[page].joined < self->pages[oldest].joined))
            oldest = page;
    return oldest;
}

static int oldest(const model *self, place in)
{
    return oldest_after(self, in, 0);
}

static int64_t bytes_in(const model *self, place in)
{
    int64_t bytes = 0;
    for (int page = 0; page < MODEL_PAGES; page++)
        bytes += self->pages[page].place == in ? self->items[page].size : 0;
    return bytes;
}

static int64_t count_in(const model *self, place in)
{
    int64_t count = 0;
    for (int page = 0; page < MODEL_PAGES; page++)
        count += self->pages[page].place == in;
    return count;
}

static int64_t count_held(const model *self)
{
    return MODEL_PAGES - count_in(self, OUTSIDE);
}

static void add_ghost(model *self, int added, int64_t most)
{
    self->pages[added].ghost = ++self->ghosts;
    for (int page = 0; page < MODEL_PAGES; page++)
        if (self->pages[page].ghost <= self->ghosts - most)
            self->pages[page].ghost = 0;
}

static int sieve_victim(model *self)
{
    for (;;) {
        int page = oldest_after(self, FRONT, self->hand - 1);
        page = page == NONE ? oldest(self, FRONT) : page;
        self->hand = self->pages[page].joined;
        if (!self->pages[page].reads)
            return page;
        self->pages[page].reads = 0;
        self->hand++;
    }
}

static int s3_fifo_victim(model *self)
{
    for (;;) {
        int small = oldest(self, FRONT), main = oldest(self, MAIN);
        if (small != NONE &&
            (main == NONE || bytes_in(self, FRONT) >= self->setting->capacity / 10)) {
            if (self->pages[small].reads < 2)
                return small;
            self->pages[small].reads = 0;
            move(self, small, MAIN);
        } else {
            if (!self->pages[main].reads)
                return main;
            self->pages[main].reads = CA_MIN(self->pages[main].reads, 3) - 1;
            move(self, main, MAIN);
        }
    }
}

static int64_t window_room(const model *self)
{
    return CA_MAX(self->setting->capacity / 100, 1);
}

static int64_t main_room_left(const model *self)
{
    return self->setting->capacity - window_room(self) - bytes_in(self, MAIN) -
           bytes_in(self, PROTECTED);
}

/* Exact counts, which a sketch of so few pages equals. */
static void tinylfu_count(model *self, int counted)
{
    if (self->pages[counted].frequency == 15)
        return;
    self->pages[counted].frequency++;
    if (++self->additions < 10 * CA_MAX(count_held(self), 16))
        return;
    self->additions = 0;
    for (int page = 0; page < MODEL_PAGES; page++)
        self->pages[page].frequency /= 2;
}

static void tinylfu_admit(model *self, int page)
{
    tinylfu_count(self, page);
    while (count_in(self, FRONT) > 1 && bytes_in(self, FRONT) > window_room(self) &&
           self->items[oldest(self, FRONT)].size <= main_room_left(self))
        move(self, oldest(self, FRONT), MAIN);
}

static void tinylfu_read(model *self, int page)
{
    int64_t main_room = self->setting->capacity - window_room(self);
    tinylfu_count(self, page);
    move(self, page, self->pages[page].place == FRONT ? FRONT : PROTECTED);
    while (bytes_in(self, PROTECTED) > main_room - main_room / 5)
        move(self, oldest(self, PROTECTED), MAIN);
}

static int tinylfu_victim(const model *self)
{
    int candidate = oldest(self, FRONT);
    int holder = oldest(self, count_in(self, MAIN) ? MAIN : PROTECTED);
    if (holder == NONE || candidate == NONE)
        return CA_MAX(holder, candidate);
    return self->pages[candidate].frequency > self->pages[holder].frequency ? holder : candidate;
}

static const ca_known_page *known_of(const model *self, int page)
{
    static const ca_known_page nothing;
    const ca_known_page *known =
        ca_knowledge_find(self->setting->knowledge, ca_page_key_of(self->items[page].id));
    return known ? known : &nothing;
}

static bool embeds(const model *self, int container, int component)
{
    const ca_known_page *known = known_of(self, container);
    for (int i = 0; i < known->component_count; i++)
        if (known->components[i] == ca_page_key_of(self->items[component].id))
            return true;
    return false;
}

static bool has_container(const model *self, int component)
{
    for (int page = 0; page < MODEL_PAGES; page++)
        if (self->pages[page].place && self->pages[page].holds[component])
            return true;
    return false;
}

static void foretell(model *self, int document, int64_t time)
{
    for (int page = 0; page < MODEL_PAGES; page++)
        if (page == document || embeds(self, document, page))
            self->pages[page].foretold = CA_MAX(self->pages[page].foretold, time);
}

static void follow_paths(model *self, int entry)
{
    const ca_path *paths = known_of(self, entry)->paths;
    for (const ca_path *path = paths; path < paths + CA_KNOWLEDGE_PATHS; path++)
        for (int page = 0; page < MODEL_PAGES; page++) {
            ca_page_key key = ca_page_key_of(self->items[page].id);
            if ((path->pages[0] == key || path->pages[1] == key) && path->traversals.previous >= 0)
                foretell(self, page, path->traversals.last);
        }
}

static void apply_knowledge(model *self, int read)
{
    page_state *state = &self->pages[read];
    state->garbage = false;
    for (int page = 0; page < MODEL_PAGES; page++) {
        state->holds[page] = embeds(self, read, page);
        self->pages[page].garbage &= !state->holds[page];
    }
    follow_paths(self, read);
    state->region = known_of(self, read)->region;
    self->region_previous[state->region] = self->region_last[state->region];
    self->region_last[state->region] = self->now;
}

static void note_read(model *self, int page)
{
    page_state *state = &self->pages[page];
    const ca_item *item = &self->items[page];
    state->previous = state->last;
    state->last = self->now = item->last_access;
    state->value =
        self->inflation + (double)(state->reads + 1) * (double)item->cost / (double)item->size;
    if (self->policy->knows_pages)
        apply_knowledge(self, page);
}

void model_admit(model *self, int page)
{
    page_state *state = &self->pages[page];
    move(self, page, self->policy == &ca_policy_s3_fifo && state->ghost ? MAIN : FRONT);
    state->last = state->ghost ? state->last : NONE;
    state->reads = state->ghost = 0;
    state->foretold = NONE;
    note_read(self, page);
    if (self->policy == &ca_policy_w_tinylfu)
        tinylfu_admit(self, page);
}

void model_read(model *self, int page)
{
    self->pages[page].reads++;
    note_read(self, page);
    if (self->policy == &ca_policy_w_tinylfu)
        tinylfu_read(self, page);
}

static double rounded_size(int64_t size)
{
    int64_t unit = 1;
    while (size / unit >= 8)
        unit *= 2;
    return (double)(size - size % unit);
}

/* The time of the second last read. Without one, it is before all times, in the order of the last.
 */
static double kth_read(int64_t last, int64_t previous)
{
    return previous == NONE ? (double)last - 1e9 : (double)previous;
}

static merit merit_of(const model *self, int page)
{
    const page_state *state = &self->pages[page];
    const ca_policy *policy = self->policy;
    double last = (double)state->last, kth = kth_read(state->last, state->previous);
    double size = rounded_size(self->items[page].size), twice = state->previous != NONE;
    double burden = ((double)self->now + 1 - (twice ? kth : last)) * size;
    if (policy == &ca_policy_lru)
        return (merit){{last}};
    if (policy == &ca_policy_lfu)
        return (merit){{(double)state->reads, last}};
    if (policy == &ca_policy_gdsf)
        return (merit){{state->value, last}};
    if (policy == &ca_policy_lru_k)
        return (merit){{kth}};
    if (policy == &ca_policy_lru_k_s)
        return (merit){{twice, -burden, -size}};
    if (policy == &ca_policy_lru_k_t)
        return (merit){{has_container(self, page) ? 1 : -state->garbage, kth}};
    if (policy == &ca_policy_lru_k_p)
        return (merit){{state->foretold == NONE ? kth : fmax(kth, (double)state->foretold)}};
    EXPECT(policy == &ca_policy_lru_k_c, "%s has no model", policy->name);
    return (merit){
        {kth_read(self->region_last[state->region], self->region_previous[state->region]), twice,
         -burden, -size}};
}

static int compare(merit one, merit other)
{
    for (size_t i = 0; i < CA_COUNT(one.of); i++)
        if (one.of[i] != other.of[i])
            return one.of[i] < other.of[i] ? -1 : 1;
    return 0;
}

bool model_agrees(model *self, int victim)
{
    if (self->policy == &ca_policy_sieve)
        return victim == sieve_victim(self);
    if (self->policy == &ca_policy_s3_fifo)
        return victim == s3_fifo_victim(self);
    if (self->policy == &ca_policy_w_tinylfu)
        return victim == tinylfu_victim(self);
    for (int page = 0; page < MODEL_PAGES; page++)
        if (self->pages[page].place && compare(merit_of(self, page), merit_of(self, victim)) < 0)
            return false;
    return self->pages[victim].place;
}

void model_forget(model *self, int forgotten, bool evicted)
{
    page_state *state = &self->pages[forgotten];
    if (self->policy != &ca_policy_s3_fifo)
        add_ghost(self, forgotten, 2 * count_held(self));
    else if (evicted && state->place == FRONT)
        add_ghost(self, forgotten, count_held(self));
    if (evicted)
        self->inflation = fmax(self->inflation, state->value);
    state->place = OUTSIDE;
    if (oldest_after(self, FRONT, self->hand - 1) == NONE) /* the hand has left the newest */
        self->hand = 0;
    for (int page = 0; page < MODEL_PAGES; page++)
        if (state->holds[page])
            self->pages[page].garbage = evicted && !has_container(self, page);
}
