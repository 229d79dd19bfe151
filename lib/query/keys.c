#include "query/keys.h"

#include "core/hash.h"

#define LONGEST_PIECE 8
#define WIDTH_STEP 2 /* bits */
#define UNBOUNDED ((ca_number)1 << 125)
#define LOWER_BOUNDS (1 << CA_TEST_ABOVE | 1 << CA_TEST_AT_LEAST)
#define UPPER_BOUNDS (1 << CA_TEST_BELOW | 1 << CA_TEST_AT_MOST)

/* Words and pieces of patterns leave out their field, so that a keyword which may stand in any of
 * several fields has one key. */
typedef enum {
    WORD,
    PIECE,
    VALUE,
    RANGE
} key_kind;

static uint64_t make_key(key_kind kind, uint64_t hash)
{
    return (uint64_t)kind << 62 | ca_hash_mix(hash) >> 2 | 1;
}

bool ca_key_is_scarce(uint64_t key)
{
    return key >> 62 >= VALUE;
}

static uint64_t value_key(const ca_predicate *predicate)
{
    uint64_t hash = predicate->folded
                        ? ca_collation_hash(&predicate->column->collation, predicate->folded)
                        : ca_hash_add((uint64_t)predicate->number, predicate->text);
    return make_key(VALUE, ca_hash_mix(hash) + (uint64_t)predicate->position);
}

/* For a word, and for a pattern that only its very self is known to imply. */
static uint64_t word_key(const ca_predicate *predicate)
{
    return make_key(WORD, ca_hash_text(predicate->folded ? predicate->folded : predicate->text));
}

/* The start of a pattern's longest run of plain characters; 0 if it has none. */
static uint64_t piece_key(const char *pattern, ca_key_shapes *shapes)
{
    const char *piece = pattern;
    size_t longest = 0;
    for (size_t length = 0; *pattern; pattern += length + (pattern[length] != '\0'))
        if ((length = strcspn(pattern, CA_WILDCARDS)) > longest) {
            piece = pattern;
            longest = length;
        }
    uint64_t hash = CA_HASH_START;
    longest = CA_MIN(longest, LONGEST_PIECE);
    for (size_t i = 0; i < longest; i++)
        hash = ca_hash_byte(hash, piece[i]);
    shapes->piece_lengths |= 1U << longest;
    return longest ? make_key(PIECE, hash) : 0;
}

static uint64_t key_of(const ca_predicate *predicate, ca_key_shapes *shapes)
{
    if (predicate->test == CA_TEST_EQUAL)
        return value_key(predicate);
    if (predicate->test == CA_TEST_LIKE && predicate->folded)
        return piece_key(predicate->folded, shapes);
    bool matches = predicate->test == CA_TEST_WORD || predicate->test == CA_TEST_LIKE;
    return matches ? word_key(predicate) : 0;
}

static bool add_key(uint64_t *keys, int *count, int room, uint64_t key)
{
    for (int i = 0; i < *count; i++)
        if (keys[i] == key)
            return true;
    if (*count == room)
        return false;
    keys[(*count)++] = key;
    return true;
}

static void add_clause(ca_keys *keys, const ca_clause *clause, ca_key_shapes *shapes)
{
    uint64_t found[CA_KEYS_ALTERNATIVES];
    int count = 0;
    for (int i = 0; i < clause->count; i++) {
        uint64_t key = key_of(&clause->predicates[i], shapes);
        if (!key || !add_key(found, &count, CA_KEYS_ALTERNATIVES, key))
            return;
    }
    if (count == 1) {
        add_key(keys->required, &keys->required_count, CA_KEYS_REQUIRED, found[0]);
    } else if (count && !keys->alternative_count) {
        memcpy(keys->alternatives, found, count * sizeof *found);
        keys->alternative_count = count;
    }
}

/* The smallest span that holds every value of the field which passes the clause. */
static ca_span clause_span(const ca_clause *clause, int position)
{
    ca_span span = {UNBOUNDED, -UNBOUNDED};
    for (int i = 0; i < clause->count; i++) {
        const ca_predicate *each = &clause->predicates[i];
        if (each->position != position || !ca_test_compares(each->test))
            return (ca_span){-UNBOUNDED, UNBOUNDED};
        span.low = each->test & CA_TEST_BELOW ? -UNBOUNDED : CA_MIN(span.low, each->number);
        span.high = each->test & CA_TEST_ABOVE ? UNBOUNDED : CA_MAX(span.high, each->number);
    }
    return span;
}

/* False unless the condition bounds the field on both sides. */
static bool find_span(const ca_condition *condition, int position, ca_span *span)
{
    *span = (ca_span){-UNBOUNDED, UNBOUNDED};
    for (int i = 0; i < condition->count; i++) {
        ca_span own = clause_span(&condition->clauses[i], position);
        *span = (ca_span){CA_MAX(span->low, own.low), CA_MIN(span->high, own.high)};
    }
    return span->low > -UNBOUNDED && span->high < UNBOUNDED;
}

/* The fields of numbers and dates that lead a clause with one of `tests`, a bit for each. */
static uint64_t compared_columns(const ca_condition *condition, unsigned tests)
{
    uint64_t columns = 0;
    for (int i = 0; i < condition->count; i++) {
        const ca_predicate *first = condition->clauses[i].predicates;
        if (condition->clauses[i].count && !first->text && tests >> first->test & 1)
            columns |= 1ULL << first->position;
    }
    return columns;
}

ca_bounds ca_keys_bounds(const ca_condition *condition, int position)
{
    ca_span span;
    find_span(condition, position, &span);
    return (ca_bounds){(float)span.low, (float)span.high};
}

int ca_keys_bounded_column(const ca_condition *condition)
{
    uint64_t from = compared_columns(condition, LOWER_BOUNDS);
    uint64_t to = compared_columns(condition, UPPER_BOUNDS);
    return from | to ? __builtin_ctzll(from & to ? from & to : from | to) : -1;
}

/* The numbers are divided into cells at least as wide as the range, which so lies in the cell of
 * its start and the next. */
static uint64_t range_key(int position, int width, ca_number cell)
{
    return make_key(RANGE, ca_hash_mix((uint64_t)cell) + (uint64_t)(position << 8 | width));
}

static void add_range(ca_keys *keys, int position, ca_span span, ca_key_shapes *shapes)
{
    int width = 0;
    while (span.high > span.low && (span.high - span.low) >> width * WIDTH_STEP)
        width++;
    shapes->widths[position] |= 1ULL << width;
    add_key(keys->required, &keys->required_count, CA_KEYS_REQUIRED,
            range_key(position, width, span.low >> width * WIDTH_STEP));
}

ca_keys ca_keys_of(const ca_condition *condition, ca_key_shapes *shapes)
{
    ca_keys keys = {0};
    ca_key_shapes unwanted = {0};
    ca_span span;
    shapes = shapes ? shapes : &unwanted;
    for (int i = condition->count; i-- > 0;) /* words come last, and are worth the most */
        add_clause(&keys, &condition->clauses[i], shapes);
    uint64_t columns = compared_columns(condition, LOWER_BOUNDS);
    for (; columns; columns &= columns - 1)
        if (find_span(condition, __builtin_ctzll(columns), &span))
            add_range(&keys, __builtin_ctzll(columns), span, shapes);
    return keys;
}

static void probe_pieces(const char *text, unsigned lengths, ca_key_visitor *visit, void *context)
{
    for (; *text && lengths > 1; text++) {
        uint64_t hash = CA_HASH_START;
        for (int i = 0;
             lengths >> (i + 1) && text[i] && text[i] != CA_ANY_TEXT && text[i] != CA_ANY_CHARACTER;
             i++) {
            hash = ca_hash_byte(hash, text[i]);
            if (lengths >> (i + 1) & 1)
                visit(context, make_key(PIECE, hash));
        }
    }
}

static void probe_predicate(const ca_predicate *predicate, const ca_key_shapes *shapes,
                            ca_key_visitor *visit, void *context)
{
    ca_test test = predicate->test;
    if (test != CA_TEST_EQUAL && test != CA_TEST_WORD && test != CA_TEST_LIKE)
        return;
    if (test == CA_TEST_EQUAL)
        visit(context, value_key(predicate));
    else if (test == CA_TEST_WORD || !predicate->folded)
        visit(context, word_key(predicate));
    if (predicate->folded)
        probe_pieces(predicate->folded, shapes->piece_lengths, visit, context);
}

static void probe_ranges(int position, ca_span span, uint64_t widths, ca_key_visitor *visit,
                         void *context)
{
    for (; widths; widths &= widths - 1) {
        int width = __builtin_ctzll(widths), shift = width * WIDTH_STEP;
        if (span.high > span.low && (span.high - span.low) >> shift)
            continue;
        visit(context, range_key(position, width, span.low >> shift));
        visit(context, range_key(position, width, (span.low >> shift) - 1));
    }
}

/* A clause implies another only if its first predicate implies one of the other's. */
void ca_keys_probe(const ca_condition *condition, const ca_key_shapes *shapes,
                   ca_key_visitor *visit, void *context)
{
    ca_span span;
    for (int i = condition->count; i-- > 0;)
        if (condition->clauses[i].count)
            probe_predicate(condition->clauses[i].predicates, shapes, visit, context);
    for (uint64_t columns = compared_columns(condition, ~0U); columns; columns &= columns - 1) {
        int position = __builtin_ctzll(columns);
        if (shapes->widths[position] && find_span(condition, position, &span))
            probe_ranges(position, span, shapes->widths[position], visit, context);
    }
}
