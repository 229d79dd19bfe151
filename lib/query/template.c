#include "query/template.h"

#include "query/markup.h"

#define DEEPEST 16

typedef enum {
    ROWS,
    TOTAL,
    PAGE,
    NEXT,
    PREVIOUS,
    ERROR,
    INPUT,
    FIELD
} source;

typedef struct {
    enum {
        TEXT,
        VALUE,
        SECTION,
        INVERTED
    } kind;
    const char *text; /* TEXT, or the name as it was written */
    source source;
    int position;       /* of the field or the parameter */
    const char *wanted; /* the value that a section tests for; NULL for any */
    ca_place place;
    int end; /* a section's: the piece after it */
} piece;

struct ca_template {
    apr_array_header_t *pieces;
    bool shows_errors;
};

typedef struct {
    const ca_applet *applet;
    ca_template *template;
    ca_markup markup;
    struct {
        int piece;
        ca_markup markup;
    } open[DEEPEST];
    int depth;
    apr_pool_t *pool;
} parser;

static piece *piece_at(const ca_template *template, int index)
{
    return &APR_ARRAY_IDX(template->pieces, index, piece);
}

static bool is_in_rows(const parser *self)
{
    for (int i = 0; i < self->depth; i++) {
        const piece *section = piece_at(self->template, self->open[i].piece);
        if (section->kind == SECTION && section->source == ROWS)
            return true;
    }
    return false;
}

/* Among the rows, a field hides a name of the page's. */
static bool resolve(const parser *self, const char *name, piece *made)
{
    static const char *const names[] = {"rows", "total", "page", "next", "previous", "error"};
    const ca_applet *applet = self->applet;
    made->source = FIELD;
    if (is_in_rows(self) && (made->position = ca_applet_column(applet, name)) >= 0)
        return true;
    for (made->source = ROWS; made->source < INPUT; made->source++)
        if (strcmp(name, names[made->source]) == 0)
            return made->source != ROWS || (made->kind != VALUE && !is_in_rows(self));
    const ca_parameter *parameter =
        ca_text_starts(name, "form.") ? ca_applet_parameter(applet, name + strlen("form.")) : NULL;
    made->position = parameter ? (int)(parameter - (ca_parameter *)applet->parameters->elts) : 0;
    return parameter;
}

static const char *close_section(parser *self, const char *name)
{
    if (!self->depth)
        return "closes no section";
    piece *section = piece_at(self->template, self->open[--self->depth].piece);
    section->end = self->template->pieces->nelts;
    if (*name && strcmp(name, section->text) != 0)
        return "is not the end of the section that is open";
    return ca_markup_agrees(&self->open[self->depth].markup, &self->markup)
               ? NULL
               : "ends in another part of the HTML than the one in which its section began";
}

static const char *add_placeholder(parser *self, char *content)
{
    piece made = {.kind = *content == '#' ? SECTION : *content == '^' ? INVERTED : VALUE};
    char *name = content + (made.kind != VALUE || *content == '/'), *equals = strchr(name, '=');
    if (equals && (made.kind != VALUE || *content == '/')) {
        *equals = '\0';
        made.wanted = equals + 1;
    }
    made.text = ca_text_trim(name, strlen(name), self->pool);
    if (*content == '/')
        return close_section(self, made.text);
    if (!resolve(self, made.text, &made))
        return "is not total, page, next, previous, error, form.PARAMETER, or a field between "
               "{{#rows}} and {{/rows}}";
    made.place = ca_markup_place(&self->markup);
    if (made.kind == VALUE && made.place == CA_PLACE_CODE)
        return "stands where it could become code; put it between tags, or in the quotes of an "
               "ordinary attribute";
    if (made.kind != VALUE && self->depth == DEEPEST)
        return "is nested too deeply";
    if (made.kind != VALUE) {
        self->open[self->depth].piece = self->template->pieces->nelts;
        self->open[self->depth++].markup = self->markup;
    }
    self->markup.value_begun |= made.kind == VALUE;
    self->template->shows_errors |= made.kind == VALUE && made.source == ERROR;
    APR_ARRAY_PUSH(self->template->pieces, piece) = made;
    return NULL;
}

static const char *locate(const char *text, const char *at, int line, const char *error,
                          apr_pool_t *pool)
{
    for (; text < at; text++)
        line += *text == '\n';
    const char *end = strstr(at, "}}");
    const char *shown = apr_pstrndup(pool, at, end ? (size_t)(end + 2 - at) : 2);
    return apr_psprintf(pool, "line %d: %s %s", line, ca_text_printable(shown, pool), error);
}

const char *ca_template_parse(const ca_applet *applet, const char *text, int line,
                              const ca_template **template, apr_pool_t *pool)
{
    parser self = {.applet = applet, .pool = pool};
    *template = self.template = apr_pcalloc(pool, sizeof *self.template);
    self.template->pieces = apr_array_make(pool, 16, sizeof(piece));
    for (const char *at = text; *at;) {
        const char *start = strstr(at, "{{"), *end = start ? strstr(start + 2, "}}") : NULL;
        size_t length = start ? (size_t)(start - at) : strlen(at);
        ca_markup_follow(&self.markup, at, length);
        APR_ARRAY_PUSH(self.template->pieces, piece) =
            (piece){.kind = TEXT, .text = apr_pstrmemdup(pool, at, length)};
        if (!start)
            break;
        const char *error =
            end ? add_placeholder(&self, ca_text_trim(start + 2, (size_t)(end - start - 2), pool))
                : "is not closed";
        if (error)
            return locate(text, start, line, error, pool);
        at = end + 2;
    }
    if (!self.depth)
        return NULL;
    const char *name = piece_at(self.template, self.open[self.depth - 1].piece)->text;
    return apr_psprintf(pool, "the template lacks {{/%s}}", ca_text_printable(name, pool));
}

bool ca_template_shows_errors(const ca_template *template)
{
    return template->shows_errors;
}

typedef struct {
    ca_writer *writer;
    const ca_applet *applet;
    const ca_form *form;
    const ca_selection *selection;
    uint32_t row;
    char room[CA_NUMBER_ROOM];
    apr_pool_t *pool;
} renderer;

/* The value that is wanted if the parameter has it, and otherwise its first. */
static const char *input_value(const renderer *self, const piece *each)
{
    const ca_parameter *parameter =
        &APR_ARRAY_IDX(self->applet->parameters, each->position, ca_parameter);
    const char *value = NULL;
    CA_EACH (const ca_input_value, input, self->form->inputs)
        if (input->parameter == parameter && (!value || ca_text_same(input->value, each->wanted)))
            value = input->value;
    return value;
}

/* NULL if there is none. */
static const char *value_of(renderer *self, const piece *each)
{
    const ca_selection *selection = self->selection;
    const ca_form *form = self->form;
    switch (each->source) {
    case ROWS:
        return selection->count ? "some" : NULL;
    case TOTAL:
        return selection->total < 0 ? NULL : apr_ltoa(self->pool, selection->total);
    case PAGE:
        return apr_ltoa(self->pool, form->page);
    case NEXT:
        return selection->more ? ca_form_link(self->applet, form, form->page + 1, self->pool)
                               : NULL;
    case PREVIOUS:
        return form->page > 1 ? ca_form_link(self->applet, form, form->page - 1, self->pool) : NULL;
    case ERROR:
        return form->error ? apr_pstrcat(self->pool, form->culprit, ": ", form->error, NULL) : NULL;
    case INPUT:
        return input_value(self, each);
    default:
        if (!(form->query.columns >> each->position & 1)) /* the rows may have it by chance */
            return NULL;
        return ca_rows_text(selection->rows, self->applet, each->position, self->row, &(size_t){0},
                            self->room);
    }
}

static bool is_whole_url(const piece *each, const char *value)
{
    if (each->source != FIELD)
        return each->source == NEXT || each->source == PREVIOUS;
    return each->place == CA_PLACE_URL_START &&
           (*value == '/' || ca_text_starts(value, "https://") || ca_text_starts(value, "http://"));
}

static void write_value(renderer *self, const piece *each)
{
    const char *value = value_of(self, each);
    if (value && each->place != CA_PLACE_TEXT && !is_whole_url(each, value))
        value = ca_form_escape(value, self->pool);
    if (value)
        ca_write_markup(self->writer, value, strlen(value));
}

static void write_pieces(renderer *self, int first, int end);

static void write_section(renderer *self, const piece *section, int first)
{
    const char *value = value_of(self, section);
    bool holds = value && (section->wanted ? strcmp(value, section->wanted) == 0 : *value != '\0');
    if (section->kind == SECTION && section->source == ROWS) {
        for (uint32_t i = 0; i < self->selection->count; i++) {
            self->row = self->selection->picked[i];
            write_pieces(self, first, section->end);
        }
    } else if (holds == (section->kind == SECTION)) {
        write_pieces(self, first, section->end);
    }
}

static void write_pieces(renderer *self, int first, int end)
{
    while (first < end && !self->writer->failed) {
        const piece *each = piece_at(self->applet->template, first++);
        if (each->kind == TEXT) {
            ca_write(self->writer, each->text, NULL);
        } else if (each->kind == VALUE) {
            write_value(self, each);
        } else {
            write_section(self, each, first);
            first = each->end;
        }
    }
}

void ca_template_write(ca_writer *writer, const ca_applet *applet, const ca_form *form,
                       const ca_selection *selection, apr_pool_t *pool)
{
    renderer self = {writer, applet, form, selection, .pool = pool};
    write_pieces(&self, 0, applet->template->pieces->nelts);
}
