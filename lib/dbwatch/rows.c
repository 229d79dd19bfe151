#include "dbwatch/rows.h"

/* Longer values are not worth keeping a thousand of. */
#define LONGEST_KEY 4096

typedef struct {
    const ca_table *table;
    const ca_column *columns;
    const ca_shape *shapes;
    size_t width;
    ca_cell *images[2]; /* an update's old and new values, or the one image twice */
    bool *changed;
    ca_changes *changes;
    apr_pool_t *pool;
} row;

static bool is_ascii(const ca_cell *cell)
{
    for (size_t i = 0; i < cell->size; i++)
        if (!apr_isascii(cell->data[i]))
            return false;
    return true;
}

/* The value as an application reads it, or NULL if that is not certain. */
static const char *spell(const row *self, size_t place, const ca_cell *cell)
{
    ca_spelling spelling = self->columns[place].spelling;
    ca_form form = self->shapes[place].form;
    if (!cell->data || spelling == CA_SPELLING_NONE)
        return NULL;
    if (spelling == CA_SPELLING_SIGNED || spelling == CA_SPELLING_UNSIGNED)
        return form == CA_FORM_INTEGER
                   ? ca_image_integer(cell, spelling == CA_SPELLING_UNSIGNED, self->pool)
                   : NULL;
    if (form != CA_FORM_STRING || cell->size > LONGEST_KEY || memchr(cell->data, 0, cell->size) ||
        (spelling == CA_SPELLING_ASCII && !is_ascii(cell)))
        return NULL;
    return apr_pstrmemdup(self->pool, (const char *)cell->data, cell->size);
}

static bool is_skipped(const row *self, const ca_cell *image)
{
    CA_EACH (const ca_skip, skip, self->table->rule->skips) {
        const ca_column *column = ca_schema_column(self->table, skip->column);
        size_t place = column ? (size_t)(column - self->columns) : 0;
        const char *value = column ? spell(self, place, &image[place]) : NULL;
        if (value && ca_rule_matches(skip->pattern, value, strlen(value)))
            return true;
    }
    return false;
}

static bool matters(const row *self)
{
    bool changed = self->images[0] == self->images[1];
    for (size_t i = 0; i < self->width; i++)
        changed |= self->changed[i] && !self->columns[i].ignored;
    return changed && !(is_skipped(self, self->images[0]) && is_skipped(self, self->images[1]));
}

static bool add_key(const row *self, size_t place, const ca_cell *cell)
{
    const char *value = spell(self, place, cell);
    if (value)
        ca_changes_add(self->changes, self->table,
                       apr_pstrcat(self->pool, self->columns[place].name, "=", value, NULL));
    return value || (cell->present && !cell->data); /* NULL equals nothing, and has no tag */
}

static bool add_tags(const row *self)
{
    ca_changes_add(self->changes, self->table, NULL);
    for (size_t i = 0; i < self->width; i++) {
        if (self->columns[i].notable && self->changed[i])
            ca_changes_add(self->changes, self->table, self->columns[i].name);
        if (self->columns[i].key &&
            !(add_key(self, i, &self->images[0][i]) && add_key(self, i, &self->images[1][i])))
            return false;
    }
    return true;
}

/* A column that an update's new image leaves out has kept its value. */
static bool read_row(const row *self, const ca_event *event, ca_bytes *bytes)
{
    ca_cell *old = self->images[0], *new = self->images[1];
    if (!ca_image_read(bytes, self->shapes, self->width, event->present[0], old) ||
        (new != old && !ca_image_read(bytes, self->shapes, self->width, event->present[1], new)))
        return false;
    for (size_t i = 0; i < self->width; i++) {
        self->changed[i] = new == old || (new[i].present && !ca_image_same(&old[i], &new[i]));
        new[i] = new[i].present ? new[i] : old[i];
    }
    return true;
}

static bool cascades(const row *self, ca_event_kind kind)
{
    for (size_t i = 0; kind == CA_EVENT_UPDATE && i < self->width; i++)
        if (self->changed[i] && self->columns[i].cascades)
            return true;
    return kind == CA_EVENT_DELETE;
}

static bool apply_rows(row *self, const ca_event *event)
{
    bool cascading = false;
    for (ca_bytes bytes = event->body; bytes.size;) {
        if (!read_row(self, event, &bytes))
            return false;
        cascading |= cascades(self, event->kind);
        if (self->table->rule && !ca_changes_cover(self->changes, self->table) && matters(self) &&
            !add_tags(self))
            return false;
    }
    if (cascading)
        ca_changes_add_children(self->changes, self->table, self->pool);
    return true;
}

bool ca_rows_apply(const ca_event *event, const ca_table *table, const ca_shape *shapes,
                   size_t width, ca_changes *changes, apr_pool_t *pool)
{
    ca_changes_add_views(changes, table);
    if (!table->children->nelts && (!table->rule || ca_changes_cover(changes, table)))
        return true;
    if (shapes && !table->opaque && !event->body.failed && event->width == width &&
        (size_t)table->columns->nelts == width) {
        ca_cell *cells = apr_palloc(pool, 2 * width * sizeof *cells);
        row self = {.table = table,
                    .columns = (const ca_column *)table->columns->elts,
                    .shapes = shapes,
                    .width = width,
                    .images = {cells, event->kind == CA_EVENT_UPDATE ? cells + width : cells},
                    .changed = apr_palloc(pool, width * sizeof(bool)),
                    .changes = changes,
                    .pool = pool};
        if (apply_rows(&self, event))
            return true;
    }
    ca_changes_add_whole(changes, table);
    ca_changes_add_children(changes, table, pool);
    return false;
}
