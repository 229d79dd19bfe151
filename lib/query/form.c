#include "query/form.h"

#include <stdio.h>

#include "query/expression.h"

#define LAST_PAGE 1000000
#define NO_BREAK_SPACE "\xc2\xa0"

const char *ca_form_escape(const char *text, apr_pool_t *pool)
{
    char *escaped = apr_palloc(pool, 3 * strlen(text) + 1), *end = escaped;
    for (; *text; text++)
        if (apr_isalnum(*text) || strchr("-._", *text))
            *end++ = *text;
        else
            end += snprintf(end, 4, "%%%02X", (unsigned char)*text);
    *end = '\0';
    return escaped;
}

static const char *pair(const char *name, const char *value, apr_pool_t *pool)
{
    return apr_pstrcat(pool, ca_form_escape(name, pool), "=", ca_form_escape(value, pool), NULL);
}

/* NULL if it is not text. A "%" that starts no escape stands for itself, as in PHP. */
static char *unescape(const char *text, size_t length, apr_pool_t *pool)
{
    char *plain = apr_palloc(pool, length + 1), *end = plain;
    for (size_t at = 0; at < length; at++, end++) {
        *end = text[at] == '+' ? ' ' : text[at];
        if (*end == '%' && at + 2 < length && apr_isxdigit(text[at + 1]) &&
            apr_isxdigit(text[at + 2])) {
            *end = (char)strtol((char[]){text[at + 1], text[at + 2], '\0'}, NULL, 16);
            at += 2;
        }
        if ((unsigned char)*end < ' ' && *end != '\t' && *end != '\n' && *end != '\r')
            return NULL;
    }
    *end = '\0';
    return ca_utf8_is_valid(plain, (size_t)(end - plain)) ? plain : NULL;
}

/* Pasted text brings no-break spaces. */
static const char *trim(char *text)
{
    const size_t wide = strlen(NO_BREAK_SPACE);
    while (apr_isspace(*text) || ca_text_starts(text, NO_BREAK_SPACE))
        text += apr_isspace(*text) ? 1 : wide;
    for (char *end = strchr(text, '\0'); end > text; *end = '\0') {
        if (apr_isspace(end[-1]))
            end--;
        else if ((size_t)(end - text) >= wide && strcmp(end - wide, NO_BREAK_SPACE) == 0)
            end -= wide;
        else
            break;
    }
    return text;
}

static void blame(ca_form *form, const ca_parameter *parameter, const char *error)
{
    if (error && !form->error) {
        form->culprit = parameter->name;
        form->error = error;
    }
}

/* PHP's forms call a repeated parameter "name[]". */
static const ca_parameter *find_parameter(const ca_applet *applet, char *name)
{
    const ca_parameter *parameter = name ? ca_applet_parameter(applet, name) : NULL;
    if (parameter || !name || !ca_text_ends(name, "[]"))
        return parameter;
    name[strlen(name) - 2] = '\0';
    return ca_applet_parameter(applet, name);
}

static void add_input(const ca_applet *applet, const char *text, size_t length, ca_form *form,
                      apr_pool_t *pool)
{
    size_t name_length = strcspn(text, "=&"), start = CA_MIN(name_length + 1, length);
    char *name = unescape(text, name_length, pool);
    char *typed = unescape(text + start, length - start, pool);
    const ca_parameter *parameter = find_parameter(applet, name);
    const char *value = typed ? trim(typed) : NULL;
    if (!parameter)
        form->undeclared = name ? name : "";
    else if (parameter->role == CA_ROLE_IGNORED)
        return;
    else if (!value)
        blame(form, parameter, "it must be text in UTF-8, without control characters");
    else if (strlen(value) > (parameter->role == CA_ROLE_FILTER ? CA_LIMIT_FILTER : CA_LIMIT_VALUE))
        blame(form, parameter, "it is too long");
    else if (form->inputs->nelts == CA_LIMIT_INPUTS)
        blame(form, parameter, "the form has too many values");
    else if (*value)
        APR_ARRAY_PUSH(form->inputs, ca_input_value) = (ca_input_value){parameter, value};
}

/* One parameter of a form. */
typedef struct {
    ca_reading reading;
    ca_form *form;
    int position;               /* of its first field */
    apr_array_header_t *values; /* at least one */
    apr_array_header_t *plain;  /* "name=value" */
} input;

static const char *canonical(const input *self, ca_test test, const char *value)
{
    const ca_column *column = &self->reading.applet->columns[self->position];
    ca_span span;
    if (ca_column_is_text(column) || !ca_value_read_typed(column, value, &span))
        return value;
    bool low = test == CA_TEST_BELOW || test == CA_TEST_AT_LEAST;
    return ca_value_format(column, low ? span.low : span.high,
                           apr_palloc(self->reading.pool, CA_NUMBER_ROOM));
}

static void pass_on(const input *self, const char *suffix, const char *value)
{
    apr_pool_t *pool = self->reading.pool;
    const char *name = self->reading.parameter->name;
    if (self->plain)
        ca_text_push(self->plain,
                     pair(ca_text_ends(name, suffix) ? name : apr_pstrcat(pool, name, suffix, NULL),
                          value, pool));
}

static ca_condition compare(input *self, ca_test test, const char *value)
{
    return ca_expression_compare(&self->reading, self->position, test, value,
                                 self->reading.parameter->negated);
}

static bool is_bound(const ca_column *column, const char *text)
{
    return !*text || ca_column_is_text(column) || ca_value_read_typed(column, text, &(ca_span){0});
}

/* "5..9", "5 to 9", "5-9", "5..", "..9", or one value for both ends. */
static void split_range(const ca_column *column, const char *text, const char *ends[2],
                        apr_pool_t *pool)
{
    static const char *const separators[] = {"..", " to ", "–", "-"};
    size_t count = ca_column_is_text(column) ? 1
                   : is_bound(column, text)  ? 0
                                             : CA_COUNT(separators);
    for (size_t i = 0; i < count; i++)
        for (const char *at = text; (at = strstr(at, separators[i])); at++) {
            const char *rest = at + strlen(separators[i]);
            ends[0] = ca_text_trim(text, (size_t)(at - text), pool);
            ends[1] = ca_text_trim(rest, strlen(rest), pool);
            if (is_bound(column, ends[0]) && is_bound(column, ends[1]) && (*ends[0] || *ends[1]))
                return;
        }
    ends[0] = ends[1] = text;
}

static ca_condition read_range(input *self, const char *text)
{
    static const ca_test tests[] = {CA_TEST_AT_LEAST, CA_TEST_AT_MOST};
    ca_reading *reading = &self->reading;
    bool negated = reading->parameter->negated;
    const char *ends[2];
    ca_condition both = ca_condition_constant(!negated);
    split_range(&reading->applet->columns[self->position], text, ends, reading->pool);
    for (size_t i = 0; i < CA_COUNT(tests); i++) {
        if (*ends[i])
            both =
                ca_expression_join(reading, true, negated, both, compare(self, tests[i], ends[i]));
        ends[i] = canonical(self, tests[i], ends[i]);
    }
    if (reading->error)
        reading->error = apr_pstrcat(reading->pool, reading->error, "; a range is FROM..TO", NULL);
    pass_on(self, "", apr_pstrcat(reading->pool, ends[0], "..", ends[1], NULL));
    return both;
}

static ca_condition read_choices(input *self)
{
    const ca_reading *reading = &self->reading;
    apr_pool_t *pool = reading->pool;
    bool negated = reading->parameter->negated, listed = reading->parameter->role == CA_ROLE_LIST;
    const apr_array_header_t *choices =
        listed ? ca_text_split(apr_array_pstrcat(pool, self->values, ','), ",", pool)
               : self->values;
    apr_array_header_t *canonicals = ca_text_list(pool);
    ca_condition any = ca_condition_constant(negated);
    if (!choices->nelts)
        return ca_condition_constant(true);
    CA_EACH (const char *, choice, choices) {
        any =
            ca_expression_join(reading, false, negated, any, compare(self, CA_TEST_EQUAL, *choice));
        ca_text_push(canonicals, canonical(self, CA_TEST_EQUAL, *choice));
        if (!listed)
            pass_on(self, "[]", canonical(self, CA_TEST_EQUAL, *choice));
    }
    if (listed)
        pass_on(self, "", apr_array_pstrcat(pool, canonicals, ','));
    return any;
}

static ca_condition read_condition(input *self, const char *value)
{
    ca_reading *reading = &self->reading;
    const ca_parameter *parameter = reading->parameter;
    ca_role role = parameter->role;
    if (role == CA_ROLE_IN || role == CA_ROLE_LIST)
        return read_choices(self);
    if (role == CA_ROLE_RANGE)
        return read_range(self, value);
    pass_on(self, "", role == CA_ROLE_COMPARE ? canonical(self, parameter->test, value) : value);
    if (role == CA_ROLE_COMPARE)
        return compare(self, parameter->test, value);
    if (role >= CA_ROLE_KEYWORDS)
        return ca_expression_parse(reading, value, parameter->negated);
    if (role != CA_ROLE_LIKE)
        value = apr_pstrcat(reading->pool, role == CA_ROLE_CONTAINS ? "%" : "",
                            ca_expression_escape(value, reading->pool), "%", NULL);
    return ca_expression_like(reading, self->position, value, parameter->negated);
}

static const char *read_fields(const input *self)
{
    const ca_applet *applet = self->reading.applet;
    apr_pool_t *pool = self->reading.pool;
    const apr_array_header_t *names =
        ca_text_split(apr_array_pstrcat(pool, self->values, ','), ", ", pool);
    uint64_t columns = 0;
    CA_EACH (const char *, name, names) {
        int position = ca_applet_column(applet, *name);
        if (position < 0)
            return apr_pstrcat(pool, "the fields are ",
                               ca_applet_list_columns(applet, UINT64_MAX, pool), NULL);
        columns |= 1ULL << position;
    }
    self->form->query.columns = columns ? columns : self->form->query.columns;
    return NULL;
}

static const char *read_count(const char *value, int64_t most, int64_t *count, apr_pool_t *pool)
{
    ca_span span;
    if (!ca_value_read_typed(&(ca_column){.type = CA_TYPE_INTEGER}, value, &span) ||
        span.low != span.high || span.low < 1 || span.low > most)
        return apr_psprintf(pool, "it must be a whole number from 1 to %" APR_INT64_T_FMT, most);
    *count = (int64_t)span.low;
    return NULL;
}

static const char *read_format(const ca_applet *applet, const char *value, ca_form *form)
{
    ca_output_format format = CA_OUTPUT_XML;
    if (!ca_applet_read_format(value, &format) || (format == CA_OUTPUT_HTML && !applet->template))
        return applet->template ? "it must be html, json or xml" : "it must be json or xml";
    form->format = format;
    return NULL;
}

static const char *read_input(input *self)
{
    const ca_applet *applet = self->reading.applet;
    const ca_parameter *parameter = self->reading.parameter;
    const char *value = APR_ARRAY_IDX(self->values, 0, const char *);
    apr_pool_t *pool = self->reading.pool;
    ca_form *form = self->form;
    ca_query *query = &form->query;
    if (parameter->role == CA_ROLE_FIELDS)
        return read_fields(self);
    if (self->values->nelts > 1 && parameter->role != CA_ROLE_IN && parameter->role != CA_ROLE_LIST)
        return "it is given more than once, with different values";
    if (parameter->role == CA_ROLE_ORDER)
        return ca_applet_read_order(applet, value, parameter->columns, &query->order, pool);
    if (parameter->role == CA_ROLE_PAGE)
        return read_count(value, LAST_PAGE, &form->page, pool);
    if (parameter->role == CA_ROLE_PAGE_SIZE)
        return read_count(value, applet->largest_page, &form->page_size, pool);
    if (parameter->role == CA_ROLE_FORMAT)
        return read_format(applet, value, form);
    query->where = ca_condition_and(query->where, read_condition(self, value), pool);
    if (!self->reading.error && query->where.oversized)
        return "it makes the search too complicated; use fewer words, values or ORs";
    return self->reading.error;
}

static apr_array_header_t *values_of(const ca_form *form, const ca_parameter *parameter)
{
    apr_array_header_t *values = NULL;
    CA_EACH (const ca_input_value, each, form->inputs)
        if (each->parameter == parameter) {
            values = values ? values : ca_text_list(form->inputs->pool);
            ca_text_push(values, each->value);
        }
    if (values)
        ca_text_sort(values);
    return values;
}

static void read_inputs(const ca_applet *applet, ca_form *form, apr_pool_t *pool)
{
    input self = {.reading = {.applet = applet, .plain = true, .pool = pool},
                  .form = form,
                  .plain = applet->rows_url ? ca_text_list(pool) : NULL};
    CA_EACH (const ca_parameter, parameter, applet->parameters) {
        self.reading.parameter = parameter;
        self.reading.error = NULL;
        self.position = __builtin_ctzll(parameter->columns);
        if ((self.values = values_of(form, parameter)))
            blame(form, parameter, read_input(&self));
    }
    if (self.plain && self.reading.plain)
        form->plain = apr_array_pstrcat(pool, self.plain, '&');
}

/* The key follows the direction of the last term, so that one index can give the whole order. */
static void break_ties(const ca_applet *applet, ca_order *order)
{
    bool descending = order->count && order->terms[order->count - 1].descending;
    for (int i = 0; i < applet->column_count; i++)
        if (applet->keys >> i & 1)
            ca_order_add(order, i, descending);
}

bool ca_form_read(const ca_applet *applet, const char *site, const char *encoded, ca_form *form,
                  apr_pool_t *pool)
{
    *form = (ca_form){.inputs = apr_array_make(pool, 8, sizeof(ca_input_value)),
                      .query = {.site = site,
                                .columns = ca_applet_all_columns(applet),
                                .order = applet->order,
                                .take = applet->max_rows + 1},
                      .page = 1,
                      .page_size = applet->page_size,
                      .format = applet->format};
    for (size_t length = 0; *encoded; encoded += length + (encoded[length] == '&'))
        if ((length = strcspn(encoded, "&")))
            add_input(applet, encoded, length, form, pool);
    if (form->undeclared)
        return false;
    read_inputs(applet, form, pool);
    break_ties(applet, &form->query.order);
    ca_condition_normalize(&form->query.where);
    return !form->error;
}

const char *ca_form_link(const ca_applet *applet, const ca_form *form, int64_t page,
                         apr_pool_t *pool)
{
    apr_array_header_t *pairs = ca_text_list(pool);
    CA_EACH (const ca_input_value, each, form->inputs)
        if (each->parameter->role != CA_ROLE_PAGE)
            ca_text_push(pairs, pair(each->parameter->name, each->value, pool));
    CA_EACH (const ca_parameter, parameter, applet->parameters)
        if (parameter->role == CA_ROLE_PAGE) {
            ca_text_push(pairs, pair(parameter->name, apr_ltoa(pool, page), pool));
            return apr_pstrcat(pool, "?", apr_array_pstrcat(pool, pairs, '&'), NULL);
        }
    return NULL;
}
