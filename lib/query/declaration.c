/* Reading an applet's declaration. */
#include "core/config_line.h"
#include "core/limit.h"
#include "core/lines.h"
#include "core/scope.h"
#include "query/applet.h"
#include "query/template.h"

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"
#define LONGEST_NAME 64
#define MOST_KEYS 4
#define MOST_PARAMETERS 128
#define MOST_ROWS 1000000
#define LARGEST_PAGE 10000
#define ANY_COUNT 256

typedef enum {
    NO_FIELD,
    ONE_FIELD,
    ONE_TEXT,
    SOME_TEXTS,
    ANY_FIELDS /* all, if none is named */
} operands;

static const struct {
    const char *name;
    ca_role role;
    operands operands;
    ca_test test;
} roles[] = {
    {"=", CA_ROLE_COMPARE, ONE_FIELD, CA_TEST_EQUAL},
    {"<>", CA_ROLE_COMPARE, ONE_FIELD, CA_TEST_UNEQUAL},
    {"!=", CA_ROLE_COMPARE, ONE_FIELD, CA_TEST_UNEQUAL},
    {"<", CA_ROLE_COMPARE, ONE_FIELD, CA_TEST_BELOW},
    {"<=", CA_ROLE_COMPARE, ONE_FIELD, CA_TEST_AT_MOST},
    {">", CA_ROLE_COMPARE, ONE_FIELD, CA_TEST_ABOVE},
    {">=", CA_ROLE_COMPARE, ONE_FIELD, CA_TEST_AT_LEAST},
    {"range", CA_ROLE_RANGE, ONE_FIELD, 0},
    {"in", CA_ROLE_IN, ONE_FIELD, 0},
    {"list", CA_ROLE_LIST, ONE_FIELD, 0},
    {"like", CA_ROLE_LIKE, ONE_TEXT, 0},
    {"contains", CA_ROLE_CONTAINS, ONE_TEXT, 0},
    {"starts", CA_ROLE_STARTS, ONE_TEXT, 0},
    {"keywords", CA_ROLE_KEYWORDS, SOME_TEXTS, 0},
    {"words", CA_ROLE_WORDS, SOME_TEXTS, 0},
    {"filter", CA_ROLE_FILTER, ANY_FIELDS, 0},
    {"order", CA_ROLE_ORDER, ANY_FIELDS, 0},
    {"fields", CA_ROLE_FIELDS, NO_FIELD, 0},
    {"page", CA_ROLE_PAGE, NO_FIELD, 0},
    {"page_size", CA_ROLE_PAGE_SIZE, NO_FIELD, 0},
    {"format", CA_ROLE_FORMAT, NO_FIELD, 0},
    {"ignored", CA_ROLE_IGNORED, NO_FIELD, 0},
};

static const char *complain(const ca_config_line *line, const char *word, const char *fault)
{
    return apr_psprintf(line->pool, "\"%s\" %s", ca_text_printable(word, line->pool), fault);
}

/* It needs no escape in SQL, XML or JSON. */
static const char *check_name(const ca_config_line *line, const char *name)
{
    bool plain = *name && strchr(LETTERS, *name) && !name[strspn(name, LETTERS "0123456789")];
    return plain && strlen(name) <= LONGEST_NAME
               ? NULL
               : complain(line, name, "is not a name of up to 64 ASCII letters, digits and _");
}

static bool read_count(const char *text, int64_t least, int64_t most, int64_t *count)
{
    char *end = NULL;
    *count = apr_strtoi64(text, &end, 10);
    return apr_isdigit(*text) && !*end && *count >= least && *count <= most;
}

static const char *read_view(void *config, const ca_config_line *line)
{
    ((ca_applet *)config)->view = line->words[0];
    return check_name(line, line->words[0]);
}

static const char *read_rows(void *config, const ca_config_line *line)
{
    ca_applet *applet = config;
    const char *path = applet->rows_url = line->words[0];
    applet->sends_json = line->count > 1;
    for (const char *at = path; *at; at++)
        if (!apr_isgraph(*at) || *at == '#')
            return complain(line, path, "has a character that a URL must escape");
    if (*path != '/' || path[1] == '/')
        return complain(line, path, "is not a path on the form's own host, such as /rows.php");
    return line->count == 1 || strcasecmp(line->words[1], "json") == 0 ? NULL
                                                                       : ca_config_wrong_form;
}

static const char *add_tag(ca_applet *applet, const char *tag, const ca_config_line *line)
{
    ca_text_push(applet->tags, ca_scope_loose_tag(tag, line->pool));
    return strlen(tag) > CA_LIMIT_TAG_LENGTH || applet->tags->nelts > CA_LIMIT_TAGS
               ? "there are too many tags, or one is too long"
               : NULL;
}

static const char *table_tag(const char *table, apr_pool_t *pool)
{
    return apr_pstrcat(pool, "db:", ca_text_lower(table, pool), NULL);
}

static const char *read_tables(void *config, const ca_config_line *line)
{
    ca_applet *applet = config;
    const char *error = NULL;
    for (int i = 0; i < line->count && !error; i++) {
        const apr_array_header_t *tables = ca_text_split(line->words[i], ",", line->pool);
        apr_array_cat(applet->tables, tables);
        CA_EACH (const char *, table, tables)
            error = error ? error : add_tag(applet, table_tag(*table, line->pool), line);
    }
    return error;
}

static const char *read_tags(void *config, const ca_config_line *line)
{
    const char *error = NULL;
    for (int i = 0; i < line->count && !error; i++) {
        const apr_array_header_t *tags = ca_text_split(line->words[i], ",", line->pool);
        CA_EACH (const char *, tag, tags)
            error = error ? error : add_tag(config, *tag, line);
    }
    return error;
}

/* "decimal(8,2)", "datetime(3)", "varchar(200)": the last number in brackets is the scale. */
static bool read_type(ca_column *column, const char *text)
{
    static const struct {
        const char *name;
        ca_type type;
    } types[] = {
        {"integer", CA_TYPE_INTEGER},   {"int", CA_TYPE_INTEGER},  {"bigint", CA_TYPE_INTEGER},
        {"decimal", CA_TYPE_DECIMAL},   {"date", CA_TYPE_DATE},    {"text", CA_TYPE_TEXT},
        {"datetime", CA_TYPE_DATETIME}, {"varchar", CA_TYPE_TEXT}, {"other", CA_TYPE_OTHER}};
    size_t length = strcspn(text, "("), found = 0;
    while (found < CA_COUNT(types) && (strlen(types[found].name) != length ||
                                       strncasecmp(text, types[found].name, length) != 0))
        found++;
    if (found == CA_COUNT(types) || (text[length] && !ca_text_ends(text, ")")))
        return false;
    column->type = types[found].type;
    const char *before = strchr(text, column->type == CA_TYPE_DECIMAL ? ',' : '(');
    if (column->type != CA_TYPE_DECIMAL && column->type != CA_TYPE_DATETIME)
        return true;
    int64_t scale = before ? apr_atoi64(before + 1) : 0;
    column->scale = (int)scale;
    return scale >= 0 && scale <= (column->type == CA_TYPE_DECIMAL ? 30 : 6);
}

static void set_collation(ca_column *column, const char *name, apr_pool_t *pool)
{
    name = ca_text_lower(name, pool);
    if (ca_text_starts(name, "utf8_"))
        name = apr_pstrcat(pool, "utf8mb3", name + strlen("utf8"), NULL);
    column->collation_name = name;
    column->collation = ca_collation_find(name);
}

static const char *read_field(void *config, const ca_config_line *line)
{
    ca_applet *applet = config;
    ca_column column = {.name = line->words[0]};
    const char *error = check_name(line, column.name), *type = line->words[1];
    int next = 2;
    bool key = line->count > 2 && strcasecmp(line->words[line->count - 1], "key") == 0;
    if (error || ca_applet_column(applet, column.name) >= 0)
        return error ? error : complain(line, column.name, "is declared twice");
    if (ca_text_ends(type, ",") && next < line->count) /* "decimal(8, 2)" */
        type = apr_pstrcat(line->pool, type, line->words[next++], NULL);
    if (!read_type(&column, type))
        return complain(line, type, "is not integer, decimal(8,2), date, datetime, text or other");
    if (column.type == CA_TYPE_TEXT && next + key >= line->count)
        return "a text field needs its collation, such as utf8mb4_general_ci";
    if (column.type == CA_TYPE_TEXT)
        set_collation(&column, line->words[next++], line->pool);
    if (next + key != line->count)
        return ca_config_wrong_form;
    if (applet->column_count == CA_LIMIT_COLUMNS)
        return "there are more than 64 fields";
    applet->keys |= (uint64_t)key << applet->column_count;
    applet->columns[applet->column_count++] = column;
    return NULL;
}

static const char *read_operands(const ca_applet *applet, const ca_config_line *line, int first,
                                 operands wanted, uint64_t *columns)
{
    int count = line->count - first;
    if (wanted == NO_FIELD && count)
        return "this kind of parameter takes no field";
    if ((wanted == ONE_FIELD || wanted == ONE_TEXT) && count != 1)
        return "this kind of parameter takes one field";
    if (wanted == SOME_TEXTS && !count)
        return "this kind of parameter takes one text field or more";
    *columns = count ? 0 : UINT64_MAX;
    for (int i = first; i < line->count; i++) {
        int position = ca_applet_column(applet, line->words[i]);
        if (position < 0)
            return complain(line, line->words[i], "is not a declared field");
        if ((wanted == ONE_TEXT || wanted == SOME_TEXTS) &&
            !ca_column_is_text(&applet->columns[position]))
            return complain(line, line->words[i], "is not a text field");
        *columns |= 1ULL << position;
    }
    return NULL;
}

static const char *unknown_role(const ca_config_line *line, const char *word)
{
    const char *fault = "is not a kind of parameter; there are";
    for (size_t i = 0; i < CA_COUNT(roles); i++)
        fault = apr_pstrcat(line->pool, fault, " ", roles[i].name, NULL);
    return complain(line, word, fault);
}

static const char *read_parameter(void *config, const ca_config_line *line)
{
    ca_applet *applet = config;
    bool negated = line->count > 2 && strcasecmp(line->words[1], "not") == 0;
    const char *word = line->words[1 + negated];
    size_t found = 0;
    while (found < CA_COUNT(roles) && !ca_config_same_name(word, roles[found].name))
        found++;
    if (found == CA_COUNT(roles) || (negated && roles[found].role >= CA_ROLE_ORDER))
        return unknown_role(line, found == CA_COUNT(roles) ? word : line->words[1]);
    if (ca_applet_parameter(applet, line->words[0]))
        return complain(line, line->words[0], "is declared twice");
    if (applet->parameters->nelts == MOST_PARAMETERS)
        return "there are more than 128 parameters";
    ca_parameter *parameter = apr_array_push(applet->parameters);
    *parameter = (ca_parameter){line->words[0], roles[found].role, roles[found].test, negated, 0};
    return read_operands(applet, line, 2 + negated, roles[found].operands, &parameter->columns);
}

static const char *read_order(void *config, const ca_config_line *line)
{
    ca_applet *applet = config;
    const char *text = "";
    for (int i = 0; i < line->count; i++)
        text = apr_pstrcat(line->pool, text, " ", line->words[i], NULL);
    return ca_applet_read_order(applet, text, UINT64_MAX, &applet->order, line->pool);
}

static const char *read_page_size(void *config, const ca_config_line *line)
{
    ca_applet *applet = config;
    if (!read_count(line->words[0], 1, LARGEST_PAGE, &applet->page_size))
        return ca_config_wrong_form;
    applet->largest_page = CA_MAX(applet->largest_page, applet->page_size);
    return line->count == 1 || read_count(line->words[1], applet->page_size, LARGEST_PAGE,
                                          &applet->largest_page)
               ? NULL
               : ca_config_wrong_form;
}

static const char *verdict(bool valid)
{
    return valid ? NULL : ca_config_wrong_form;
}

static const char *read_format(void *config, const ca_config_line *line)
{
    return verdict(ca_applet_read_format(line->words[0], &((ca_applet *)config)->format));
}

static const char *read_max_rows(void *config, const ca_config_line *line)
{
    return verdict(read_count(line->words[0], 1, MOST_ROWS, &((ca_applet *)config)->max_rows));
}

static const char *read_rows_limit(void *config, const ca_config_line *line)
{
    return verdict(read_count(line->words[0], 1, MOST_ROWS, &((ca_applet *)config)->origin_limit));
}

/* "64 MB" is two words. */
static const char *quantity(const ca_config_line *line)
{
    return apr_pstrcat(line->pool, line->words[0], line->count > 1 ? line->words[1] : "", NULL);
}

static const char *read_lifetime(void *config, const ca_config_line *line)
{
    int64_t *seconds = &((ca_applet *)config)->lifetime;
    return verdict(ca_text_to_seconds(quantity(line), seconds) && *seconds > 0 &&
                   *seconds <= CA_LIMIT_INTERVAL);
}

static const char *read_memory(void *config, const ca_config_line *line)
{
    return verdict(ca_text_to_bytes(quantity(line), &((ca_applet *)config)->budget.memory));
}

static const char *read_replacement(void *config, const ca_config_line *line)
{
    ca_budget *budget = &((ca_applet *)config)->budget;
    for (size_t i = 0; i < CA_COUNT(ca_replacement_names); i++)
        if (strcasecmp(line->words[0], ca_replacement_names[i]) == 0) {
            budget->replacement = (ca_replacement)i;
            return verdict(line->count == 1 ||
                           (i == CA_REPLACE_BENEFIT &&
                            read_count(line->words[1], 1, MOST_ROWS, &budget->weight)));
        }
    return ca_config_wrong_form;
}

static const ca_config_setting settings[] = {
    {"view", 1, 1, read_view, "NAME", "the table or view that the daemon queries"},
    {"rows", 1, 2, read_rows, "/PATH [json]", "the URL that returns rows"},
    {"rows_limit", 1, 1, read_rows_limit, "ROWS, up to 1000000", "where that URL cuts its rows"},
    {"tables", 1, ANY_COUNT, read_tables, "NAME...", "the tables that the rows come from"},
    {"tags", 1, ANY_COUNT, read_tags, "TAG...", "tags of every result"},
    {"field", 2, 4, read_field, "NAME TYPE [COLLATION] [key]", "a field of the view"},
    {"parameter", 2, ANY_COUNT, read_parameter, "NAME [not] KIND [FIELD...]", "a form's input"},
    {"order", 1, ANY_COUNT, read_order, "[-]FIELD...", "the usual order"},
    {"page_size", 1, 2, read_page_size, "ROWS [MOST], up to 10000", "rows on a page"},
    {"format", 1, 1, read_format, "xml, json or html", "the usual format"},
    {"max_rows", 1, 1, read_max_rows, "ROWS, up to 1000000", "where a result is cut"},
    {"lifetime", 1, 2, read_lifetime, "TIME, such as 10m", "how long a result is kept"},
    {"memory", 1, 2, read_memory, "SIZE, such as 64M", "the cache's budget"},
    {"replacement", 1, 2, read_replacement, "lru, lfu or benefit [WEIGHT]", "what goes first"},
    {0}};

static const char *read_setting(ca_applet *applet, const ca_config_line *line)
{
    const ca_config_setting *setting = ca_config_find(settings, line->name);
    if (setting)
        return ca_config_line_read(line, setting, applet);
    const char *fault = "is not a line of an applet; there are template";
    for (setting = settings; setting->name; setting++)
        fault = apr_pstrcat(line->pool, fault, ", ", setting->name, NULL);
    return complain(line, line->name, fault);
}

static const char *read_version(const ca_config_line *line)
{
    if (!ca_config_same_name(line->name, "applet") || line->count != 1)
        return "a declaration starts with \"applet " CA_APPLET_VERSION "\"";
    return strcmp(line->words[0], CA_APPLET_VERSION) == 0
               ? NULL
               : "this is of another version than " CA_APPLET_VERSION "; update CacheAware";
}

/* Reads either the field lines or the others, which name fields. It stops at a "template" line,
 * and then leaves its number in `template_line`. */
static const char *read_lines(ca_applet *applet, const apr_array_header_t *lines, bool fields,
                              int *template_line, apr_pool_t *pool)
{
    bool begun = false;
    *template_line = 0;
    for (int i = 0; i < lines->nelts && !*template_line; i++) {
        const char *text = APR_ARRAY_IDX(lines, i, const char *);
        ca_config_line line;
        const char *error = ca_config_line_split(&line, text, NULL, pool);
        if (!error && !line.name)
            continue;
        if (!begun) {
            error = error ? error : read_version(&line);
        } else if (!error && ca_config_same_name(line.name, "template")) {
            *template_line = i + 1;
            error = line.count ? "the template follows on the next lines, not in a file" : NULL;
        } else if (!error && ca_config_same_name(line.name, "field") == fields) {
            error = read_setting(applet, &line);
        }
        if (error)
            return apr_psprintf(pool, "line %d: %s", i + 1, error);
        begun = true;
    }
    return begun ? NULL : "it is empty";
}

static const char *check_whole(const ca_applet *applet)
{
    if (!applet->view == !applet->rows_url)
        return "it needs one back end: either \"view NAME\" or \"rows /PATH\"";
    if (!applet->keys || __builtin_popcountll(applet->keys) > MOST_KEYS)
        return "put \"key\" after the one to four fields that tell rows apart, for a firm order";
    if (applet->format == CA_OUTPUT_HTML && !applet->template)
        return "the format html needs a template";
    return NULL;
}

static const char *read_template(ca_applet *applet, const apr_array_header_t *lines, int first,
                                 apr_pool_t *pool)
{
    apr_array_header_t rest = *lines;
    rest.elts += first * sizeof(const char *);
    rest.nelts -= first;
    const char *text = apr_array_pstrcat(pool, &rest, '\n');
    if (!ca_utf8_is_valid(text, strlen(text)))
        return "the template is not UTF-8; save the file in that encoding";
    return ca_template_parse(applet, text, first + 1, &applet->template, pool);
}

const char *ca_applet_parse(const char *data, size_t size, ca_applet **applet, apr_pool_t *pool)
{
    if (size > CA_LIMIT_APPLET)
        return "it is larger than 256 KiB";
    const apr_array_header_t *lines = ca_lines_split(data, size, pool);
    if (!lines)
        return "it is not text; save it as plain text in UTF-8";
    ca_applet *made = *applet = apr_palloc(pool, sizeof *made);
    *made = (ca_applet){.text = apr_array_pstrcat(pool, lines, '\n'),
                        .tables = ca_text_list(pool),
                        .tags = ca_text_list(pool),
                        .parameters = apr_array_make(pool, 8, sizeof(ca_parameter)),
                        .page_size = 20,
                        .largest_page = 100,
                        .max_rows = 2000,
                        .lifetime = 600,
                        .budget = {-1, CA_REPLACE_LRU, 100}};
    int template_line = 0;
    const char *error = read_lines(made, lines, true, &template_line, pool);
    if (!error)
        error = read_lines(made, lines, false, &template_line, pool);
    if (!error && template_line)
        error = read_template(made, lines, template_line, pool);
    if (!error && made->view)
        ca_text_push(made->tags, table_tag(made->view, pool));
    return error ? error : check_whole(made);
}
