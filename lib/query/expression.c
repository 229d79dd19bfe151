#include "query/expression.h"

#define SPACES " \t\r\n"
#define OPERATORS "<>=!"

static ca_condition fail(ca_reading *reading, const char *error)
{
    reading->error = reading->error ? reading->error : error;
    return ca_condition_constant(true);
}

static ca_condition single(const ca_reading *reading, int position, ca_predicate predicate,
                           bool negated)
{
    predicate.position = position;
    predicate.column = &reading->applet->columns[position];
    predicate.test = negated ? ca_test_negate(predicate.test) : predicate.test;
    return ca_condition_of(predicate, reading->pool);
}

ca_condition ca_expression_join(const ca_reading *reading, bool all, bool negated, ca_condition one,
                                ca_condition other)
{
    return (all != negated ? ca_condition_and : ca_condition_or)(one, other, reading->pool);
}

static ca_condition compare_number(const ca_reading *reading, int position, ca_test test,
                                   ca_number number, bool negated)
{
    return single(reading, position, (ca_predicate){.number = number, .test = test}, negated);
}

ca_condition ca_expression_compare(ca_reading *reading, int position, ca_test test,
                                   const char *value, bool negated)
{
    const ca_column *column = &reading->applet->columns[position];
    ca_span span;
    if (ca_column_is_text(column))
        return single(reading, position, (ca_predicate){.text = value, .test = test}, negated);
    if (!ca_value_read_typed(column, value, &span))
        return fail(reading, apr_psprintf(reading->pool, "%s must be %s", column->name,
                                          ca_value_form(column)));
    if (span.low == span.high || (test != CA_TEST_EQUAL && test != CA_TEST_UNEQUAL)) {
        bool low = test == CA_TEST_BELOW || test == CA_TEST_AT_LEAST;
        return compare_number(reading, position, test, low ? span.low : span.high, negated);
    }
    negated ^= test == CA_TEST_UNEQUAL;
    reading->plain = false;
    return ca_expression_join(
        reading, true, negated,
        compare_number(reading, position, CA_TEST_AT_LEAST, span.low, negated),
        compare_number(reading, position, CA_TEST_AT_MOST, span.high, negated));
}

ca_condition ca_expression_like(ca_reading *reading, int position, const char *pattern,
                                bool negated)
{
    const ca_column *column = &reading->applet->columns[position];
    if (!ca_column_is_text(column))
        return fail(reading,
                    apr_psprintf(reading->pool, "LIKE is for text, which %s is not", column->name));
    return single(reading, position, (ca_predicate){.text = pattern, .test = CA_TEST_LIKE},
                  negated);
}

const char *ca_expression_escape(const char *text, apr_pool_t *pool)
{
    char *escaped = apr_palloc(pool, 2 * strlen(text) + 1), *end = escaped;
    for (; *text; *end++ = *text++)
        if (strchr("%_\\", *text))
            *end++ = '\\';
    *end = '\0';
    return escaped;
}

typedef struct {
    enum {
        END,
        BARE,
        QUOTED,
        SIGN
    } kind;
    const char *text;
} token;

typedef struct {
    ca_reading *reading;
    bool keywords;
    const char *rest;
    token next;
    int depth;
} parser;

/* Telephones and word processors curl the quotes that people type. */
static size_t quote_length(const char *text, bool single)
{
    static const char *const quotes[][4] = {{"\"", "“", "”", "„"}, {"'", "‘", "’", "‚"}};
    for (size_t i = 0; i < CA_COUNT(*quotes); i++)
        if (ca_text_starts(text, quotes[single][i]))
            return strlen(quotes[single][i]);
    return 0;
}

/* A straight quote in a filter ends at its like, and is doubled to stand for itself, as in SQL. */
static token read_quoted(parser *self, bool single)
{
    char straight = !self->keywords && quote_length(self->rest, single) == 1 ? *self->rest : 0;
    const char *at = self->rest + quote_length(self->rest, single);
    char *text = apr_palloc(self->reading->pool, strlen(at) + 1), *end = text;
    for (; *at; *end++ = *at++)
        if (straight && *at == straight && at[1] == straight)
            at++;
        else if (straight ? *at == straight : quote_length(at, single))
            break;
    *end = '\0';
    if (!*at && !self->keywords)
        fail(self->reading, "a quote is not closed");
    self->rest = at + quote_length(at, single);
    return (token){QUOTED, text};
}

static size_t sign_length(const parser *self, const char *at)
{
    if (!self->keywords)
        return strchr("(),", *at) ? 1 : strspn(at, OPERATORS);
    return strchr("()", *at) || (strchr("+-", *at) && at[1] && !strchr(SPACES "+-)", at[1]));
}

static size_t bare_length(const parser *self, const char *at)
{
    size_t length = 1;
    while (at[length] &&
           !strchr(self->keywords ? SPACES "()" : SPACES "(),'" OPERATORS, at[length]) &&
           !quote_length(at + length, false))
        length++;
    return length;
}

static token advance(parser *self)
{
    token taken = self->next;
    const char *at = self->rest += strspn(self->rest, SPACES);
    bool single = !self->keywords && quote_length(at, true);
    if (!*at || self->reading->error) {
        self->next = (token){END, ""};
    } else if (single || quote_length(at, false)) {
        self->next = read_quoted(self, single);
    } else {
        size_t sign = sign_length(self, at), length = sign ? sign : bare_length(self, at);
        self->next = (token){sign ? SIGN : BARE, apr_pstrmemdup(self->reading->pool, at, length)};
        self->rest += length;
    }
    return taken;
}

/* Among keywords, an operator is in capitals: "war and peace" is three words. */
static bool comes(const parser *self, const char *text)
{
    return self->next.kind == (apr_isalpha(*text) ? BARE : SIGN) &&
           (self->keywords ? strcmp : strcasecmp)(self->next.text, text) == 0;
}

static bool takes(parser *self, const char *text)
{
    bool found = comes(self, text);
    if (found)
        advance(self);
    return found;
}

static ca_condition expected(parser *self, const char *what)
{
    apr_pool_t *pool = self->reading->pool;
    if (self->next.kind == END)
        return fail(self->reading, apr_psprintf(pool, "%s is missing at the end", what));
    return fail(self->reading, apr_psprintf(pool, "%s is missing before \"%s\"", what,
                                            ca_text_printable(self->next.text, pool)));
}

/* A field that is NULL does not have the word, so "-word" keeps its row. */
static ca_condition find_keyword(ca_reading *reading, int position, const char *word, bool negated)
{
    apr_pool_t *pool = reading->pool;
    ca_predicate predicate = {.text = word, .test = CA_TEST_WORD};
    if (reading->parameter->role == CA_ROLE_KEYWORDS)
        predicate = (ca_predicate){
            .text = apr_pstrcat(pool, "%", ca_expression_escape(word, pool), "%", NULL),
            .test = CA_TEST_LIKE};
    ca_condition found = single(reading, position, predicate, negated);
    if (!negated)
        return found;
    return ca_condition_or(
        found, single(reading, position, (ca_predicate){.test = CA_TEST_NULL}, false), pool);
}

static ca_condition parse_keyword(parser *self, bool negated)
{
    ca_reading *reading = self->reading;
    if (self->next.kind == END || self->next.kind == SIGN || comes(self, "AND") ||
        comes(self, "OR"))
        return expected(self, "a word");
    token word = advance(self);
    ca_condition any = ca_condition_constant(negated);
    if (!*word.text)
        return ca_condition_constant(!negated);
    for (int i = 0; i < reading->applet->column_count; i++)
        if (reading->parameter->columns >> i & 1)
            any = ca_expression_join(reading, false, negated, any,
                                     find_keyword(reading, i, word.text, negated));
    return any;
}

static ca_condition parse_value(parser *self, int position, ca_test test, bool negated)
{
    if (comes(self, "NULL"))
        return fail(self->reading, "nothing compares with NULL; write IS NULL or IS NOT NULL");
    if (self->next.kind != BARE && self->next.kind != QUOTED)
        return expected(self, "a value");
    const char *value = advance(self).text;
    return test == CA_TEST_LIKE
               ? ca_expression_like(self->reading, position, value, negated)
               : ca_expression_compare(self->reading, position, test, value, negated);
}

static ca_condition parse_in(parser *self, int position, bool negated)
{
    if (!takes(self, "("))
        return expected(self, "(");
    ca_condition any = parse_value(self, position, CA_TEST_EQUAL, negated);
    while (takes(self, ","))
        any = ca_expression_join(self->reading, false, negated, any,
                                 parse_value(self, position, CA_TEST_EQUAL, negated));
    return takes(self, ")") ? any : expected(self, ")");
}

static ca_condition parse_between(parser *self, int position, bool negated)
{
    ca_condition from = parse_value(self, position, CA_TEST_AT_LEAST, negated);
    if (!takes(self, "AND"))
        return expected(self, "AND");
    return ca_expression_join(self->reading, true, negated, from,
                              parse_value(self, position, CA_TEST_AT_MOST, negated));
}

static ca_condition parse_test(parser *self, int position, bool negated)
{
    for (ca_test test = CA_TEST_BELOW; ca_test_compares(test); test++)
        if (takes(self, ca_test_name(test)) || (test == CA_TEST_UNEQUAL && takes(self, "!=")) ||
            (test == CA_TEST_EQUAL && takes(self, "==")))
            return parse_value(self, position, test, negated);
    bool is = takes(self, "IS");
    negated ^= takes(self, "NOT");
    if (is && !takes(self, "NULL"))
        return expected(self, "NULL");
    if (is)
        return single(self->reading, position, (ca_predicate){.test = CA_TEST_NULL}, negated);
    if (takes(self, "LIKE"))
        return parse_value(self, position, CA_TEST_LIKE, negated);
    if (takes(self, "IN"))
        return parse_in(self, position, negated);
    if (takes(self, "BETWEEN"))
        return parse_between(self, position, negated);
    return expected(self, "a comparison, LIKE, IN, BETWEEN or IS NULL");
}

static ca_condition parse_predicate(parser *self, bool negated)
{
    const ca_reading *reading = self->reading;
    uint64_t allowed = reading->parameter->columns;
    int position =
        self->next.kind == BARE ? ca_applet_column(reading->applet, self->next.text) : -1;
    if (position < 0 || !(allowed >> position & 1))
        return expected(
            self, apr_psprintf(reading->pool, "a field (%s)",
                               ca_applet_list_columns(reading->applet, allowed, reading->pool)));
    advance(self);
    return parse_test(self, position, negated);
}

static ca_condition parse_any(parser *self, bool negated);

/* Among keywords, brackets that are left open close at the end. */
static ca_condition parse_term(parser *self, bool negated)
{
    for (bool minus = false; (minus = takes(self, "NOT") || takes(self, "-")) || takes(self, "+");)
        negated ^= minus;
    if (!takes(self, "("))
        return (self->keywords ? parse_keyword : parse_predicate)(self, negated);
    if (++self->depth > CA_LIMIT_NESTING)
        return fail(self->reading, "brackets are nested more than 16 deep");
    ca_condition inner = parse_any(self, negated);
    self->depth--;
    return takes(self, ")") || self->keywords ? inner : expected(self, ")");
}

static bool conjunction_goes_on(parser *self)
{
    while (self->keywords && !self->depth && takes(self, ")"))
        continue;
    return !self->reading->error &&
           (takes(self, "AND") ||
            (self->keywords && self->next.kind != END && !comes(self, "OR") && !comes(self, ")")));
}

static ca_condition parse_all(parser *self, bool negated)
{
    ca_condition all = parse_term(self, negated);
    while (conjunction_goes_on(self))
        all = ca_expression_join(self->reading, true, negated, all, parse_term(self, negated));
    return all;
}

static ca_condition parse_any(parser *self, bool negated)
{
    ca_condition any = parse_all(self, negated);
    while (takes(self, "OR"))
        any = ca_expression_join(self->reading, false, negated, any, parse_all(self, negated));
    return any;
}

static bool is_plain_words(parser self)
{
    for (advance(&self); self.next.kind != END; advance(&self))
        if (self.next.kind != BARE || comes(&self, "AND") || comes(&self, "OR") ||
            comes(&self, "NOT"))
            return false;
    return true;
}

ca_condition ca_expression_parse(ca_reading *reading, const char *text, bool negated)
{
    parser self = {reading, reading->parameter->role != CA_ROLE_FILTER, text, {END, ""}, 0};
    reading->plain = reading->plain && self.keywords && is_plain_words(self);
    advance(&self);
    ca_condition condition = parse_any(&self, negated);
    return self.next.kind == END ? condition : expected(&self, "AND or OR");
}
