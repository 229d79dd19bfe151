#include "core/tally.h"

#include "core/index_layout.h"

#define CAUSE_BITS 0xffU
#define LONGEST_COST apr_time_from_sec(3600)

typedef enum {
    MISS,
    BYPASS
} outcome;

/* The index counts by these numbers. Those of the reasons follow them. */
enum {
    ABSENT,
    OUTDATED,
    OTHER_VARIANT,
    BEFORE_REASONS = 3
};

static const struct {
    const char *name, *text;
} causes[] = {[ABSENT] = {"absent", "not stored yet, or purged"},
              [OUTDATED] = {"outdated", "the stored copy was too old"},
              [OTHER_VARIANT] = {"other_variant", "only other variants were stored"},
#define X(constant, blame, text) [BEFORE_REASONS + CA_REASON_##constant] = {#constant, text},
              CA_REASONS(X)
#undef X
};
_Static_assert(CA_COUNT(causes) <= CA_INDEX_CAUSES && 2 * CA_INDEX_CAUSES <= CAUSE_BITS, "no room");

typedef union {
    uint64_t words[CA_INDEX_NAME_WORDS];
    char text[CA_INDEX_NAME_WORDS * sizeof(uint64_t)];
} kept_name;

void ca_tally_save(ca_index *index, int64_t cost)
{
    if (cost > 0)
        atomic_fetch_add_explicit(&index->header->tally.time_saved, CA_MIN(cost, LONGEST_COST),
                                  memory_order_relaxed);
}

int64_t ca_tally_saved(const ca_index *index)
{
    return index->header->tally.time_saved;
}

static bool is_plain(char byte)
{
    return byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\';
}

/* Up to the first digit or odd sign; a number may begin with hexadecimal letters. */
static size_t impersonal_length(const char *cookie)
{
    size_t length = 0;
    while (apr_isalpha(cookie[length]) || (cookie[length] && strchr("_-.", cookie[length])))
        length++;
    if (apr_isdigit(cookie[length]))
        while (length && apr_isxdigit(cookie[length - 1]))
            length--;
    return length;
}

static kept_name name_to_keep(ca_refusal refusal)
{
    kept_name name = {{0}};
    const char *culprit = refusal.culprit;
    bool is_cookie = refusal.reason == CA_REASON_COOKIE || refusal.reason == CA_REASON_SET_COOKIE;
    size_t most = sizeof name.text - sizeof "*", length = 0;
    if (is_cookie)
        most = CA_MIN(most, impersonal_length(culprit));
    for (; length < most && is_plain(culprit[length]); length++)
        name.text[length] = culprit[length];
    if (culprit[length])
        name.text[length] = '*';
    return name;
}

static uint64_t key_of(outcome kind, size_t cause, const kept_name *name)
{
    return ca_hash_text(name->text) << 8 | ((size_t)kind * CA_INDEX_CAUSES + cause);
}

/* A name without a slot wears down the rarest one, and takes its place when that is used up. So a
 * flood of names that occur once displaces no frequent one. NULL if the name gets no slot. */
static ca_index_culprit *slot_for(ca_index_tally *tally, uint64_t key)
{
    ca_index_culprit *rarest = tally->culprits;
    for (ca_index_culprit *slot = rarest; slot < tally->culprits + CA_INDEX_CULPRITS; slot++) {
        if (slot->key == key)
            return slot;
        if (slot->count < rarest->count)
            rarest = slot;
    }
    uint64_t holder = rarest->key;
    int64_t count = rarest->count;
    if (holder == key)
        return rarest;
    if (count > 1) {
        atomic_compare_exchange_strong(&rarest->count, &count, count - 1);
        return NULL;
    }
    if (!atomic_compare_exchange_strong(&rarest->key, &holder, key))
        return holder == key ? rarest : NULL;
    atomic_compare_exchange_strong(&rarest->count, &count, 0);
    return rarest;
}

/* Each writes the name, since whoever took the slot may have died before doing so. */
static void blame(ca_index_tally *tally, outcome kind, size_t cause, kept_name name)
{
    ca_index_culprit *slot = slot_for(tally, key_of(kind, cause, &name));
    if (!slot)
        return;
    for (size_t i = 0; i < CA_INDEX_NAME_WORDS; i++)
        atomic_store_explicit(&slot->name[i], name.words[i], memory_order_relaxed);
    atomic_fetch_add(&slot->count, 1);
}

static void count_refusal(ca_index_tally *tally, outcome kind, ca_refusal refusal)
{
    size_t cause = BEFORE_REASONS + refusal.reason;
    atomic_fetch_add(&tally->causes[kind][cause], 1);
    if (refusal.culprit && *refusal.culprit)
        blame(tally, kind, cause, name_to_keep(refusal));
}

static size_t cause_of_forward(const char *forward)
{
    if (strcmp(forward, "stale") == 0)
        return OUTDATED;
    return strcmp(forward, "vary-miss") == 0 ? OTHER_VARIANT : ABSENT;
}

void ca_tally_miss(ca_index *index, const char *forward, ca_refusal refusal)
{
    ca_index_tally *tally = &index->header->tally;
    if (refusal.reason)
        count_refusal(tally, MISS, refusal);
    else
        atomic_fetch_add(&tally->causes[MISS][cause_of_forward(forward)], 1);
}

void ca_tally_bypass(ca_index *index, ca_refusal refusal)
{
    count_refusal(&index->header->tally, BYPASS, refusal);
}

static int compare_counts(int64_t one, int64_t other)
{
    return (one < other) - (one > other);
}

static int compare_culprits(const void *one, const void *other)
{
    return compare_counts(((const ca_culprit *)one)->count, ((const ca_culprit *)other)->count);
}

static int compare_causes(const void *one, const void *other)
{
    return compare_counts(((const ca_cause *)one)->count, ((const ca_cause *)other)->count);
}

static kept_name name_in(const ca_index_culprit *slot)
{
    kept_name name;
    for (size_t i = 0; i < CA_INDEX_NAME_WORDS; i++)
        name.words[i] = slot->name[i];
    name.text[sizeof name.text - 1] = '\0';
    return name;
}

static apr_array_header_t *culprits_of(const ca_index_tally *tally, outcome kind, size_t cause,
                                       apr_pool_t *pool)
{
    apr_array_header_t *list = apr_array_make(pool, 1, sizeof(ca_culprit));
    for (size_t i = 0; i < CA_INDEX_CULPRITS; i++) {
        kept_name name = name_in(&tally->culprits[i]);
        int64_t count = tally->culprits[i].count;
        if (count > 0 && tally->culprits[i].key == key_of(kind, cause, &name))
            APR_ARRAY_PUSH(list, ca_culprit) =
                (ca_culprit){ca_text_printable(name.text, pool), count};
    }
    qsort(list->elts, (size_t)list->nelts, sizeof(ca_culprit), compare_culprits);
    return list;
}

apr_array_header_t *ca_tally_causes(const ca_index *index, apr_pool_t *pool)
{
    const ca_index_tally *tally = &index->header->tally;
    apr_array_header_t *list = apr_array_make(pool, 8, sizeof(ca_cause));
    for (outcome kind = MISS; kind <= BYPASS; kind++)
        for (size_t cause = 0; cause < CA_COUNT(causes); cause++) {
            int64_t count = tally->causes[kind][cause];
            if (count > 0 && causes[cause].name)
                APR_ARRAY_PUSH(list, ca_cause) = (ca_cause){
                    kind == MISS ? "miss" : "bypass", ca_text_lower(causes[cause].name, pool),
                    causes[cause].text, count, culprits_of(tally, kind, cause, pool)};
        }
    qsort(list->elts, (size_t)list->nelts, sizeof(ca_cause), compare_causes);
    return list;
}
