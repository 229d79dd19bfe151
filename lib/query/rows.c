#include "query/rows.h"

#include <apr_general.h>

#include "core/buffer.h"

#define TOO_LARGE "the result is larger than 256 MiB, or than the memory that is left"

typedef struct {
    ca_buffer *cells, *states, *texts;
} growing_vector;

struct ca_rows_builder {
    const ca_applet *applet;
    uint64_t columns;
    size_t bytes;
    apr_pool_t *pool;
    growing_vector vectors[CA_LIMIT_COLUMNS];
};

ca_rows_builder *ca_rows_begin(const ca_applet *applet, uint64_t columns, apr_pool_t *pool)
{
    ca_rows_builder *builder = apr_palloc(pool, sizeof *builder);
    *builder = (ca_rows_builder){.applet = applet, .columns = columns, .pool = pool};
    for (int i = 0; i < applet->column_count; i++)
        if (columns >> i & 1)
            builder->vectors[i] =
                (growing_vector){ca_buffer_make(pool), ca_buffer_make(pool), ca_buffer_make(pool)};
    return builder;
}

/* There is room for it twice. A text that is its own folded form is kept once. */
static ca_cell_state keep_text(ca_buffer *texts, const ca_column *column, const char *text,
                               size_t size, ca_cell *cell)
{
    char *copy = texts->data + texts->size, *folded = copy + size + 1;
    *(char *)mempcpy(copy, text, size) = '\0';
    const char *end = ca_collation_fold(&column->collation, text, size, folded);
    bool differs = end && strcmp(copy, folded) != 0;
    cell->text = (uint32_t)texts->size;
    cell->size = (uint32_t)size;
    cell->folded = (uint32_t)((differs ? folded : copy) - texts->data);
    texts->size = (size_t)((differs ? end + 1 : folded) - texts->data);
    return end ? CA_CELL_KNOWN : CA_CELL_ODD;
}

static bool read_number(const ca_column *column, const char *text, size_t size, ca_cell *cell)
{
    char copy[2 * CA_NUMBER_ROOM];
    if (size >= sizeof copy || memchr(text, '\0', size))
        return false;
    *(char *)mempcpy(copy, text, size) = '\0';
    return ca_value_read_stored(column, copy, &cell->number);
}

static bool append_cell(const growing_vector *vector, ca_cell cell, uint8_t state)
{
    ca_buffer *cells = vector->cells, *states = vector->states;
    if ((cells->room - cells->size < sizeof cell && !ca_buffer_reserve(cells, sizeof cell)) ||
        (states->room == states->size && !ca_buffer_reserve(states, 1)))
        return false;
    memcpy(cells->data + cells->size, &cell, sizeof cell);
    cells->size += sizeof cell;
    states->data[states->size++] = (char)state;
    return true;
}

const char *ca_rows_add(ca_rows_builder *builder, int position, const char *text, size_t size)
{
    const ca_column *column = &builder->applet->columns[position];
    const growing_vector *vector = &builder->vectors[position];
    ca_cell cell = {0};
    uint8_t state = CA_CELL_NULL;
    if ((builder->bytes += sizeof cell + (text ? 2 * size : 0)) > CA_LIMIT_RESULT)
        return TOO_LARGE;
    if (text && ca_column_is_text(column)) {
        if (!ca_utf8_is_valid(text, size))
            return apr_psprintf(builder->pool, "a value of %s is not UTF-8", column->name);
        if (!ca_buffer_reserve(vector->texts, 2 * (size + 1)))
            return TOO_LARGE;
        state = keep_text(vector->texts, column, text, size, &cell);
    } else if (text) {
        if (!read_number(column, text, size, &cell))
            return apr_psprintf(builder->pool, "a value of %s is not of its declared type",
                                column->name);
        state = ca_value_is_ordinary(column, cell.number) ? CA_CELL_KNOWN : CA_CELL_ODD;
    }
    return append_cell(vector, cell, state) ? NULL : TOO_LARGE;
}

const char *ca_rows_add_integer(ca_rows_builder *builder, int position, ca_number number)
{
    bool fits = (builder->bytes += sizeof(ca_cell)) <= CA_LIMIT_RESULT;
    return fits && append_cell(&builder->vectors[position], (ca_cell){number}, CA_CELL_KNOWN)
               ? NULL
               : TOO_LARGE;
}

uint32_t ca_rows_count(const ca_rows_builder *builder)
{
    return (uint32_t)builder->vectors[__builtin_ctzll(builder->columns)].states->size;
}

static size_t aligned_size(const ca_buffer *buffer)
{
    return buffer ? APR_ALIGN_DEFAULT(buffer->size) : 0;
}

static const void *place(const ca_buffer *buffer, char **room)
{
    char *start = *room;
    if (buffer && buffer->size)
        memcpy(start, buffer->data, buffer->size);
    *room += aligned_size(buffer);
    return buffer ? start : NULL;
}

ca_rows *ca_rows_finish(const ca_rows_builder *builder)
{
    int count = builder->applet->column_count;
    size_t bytes = sizeof(ca_rows) + count * sizeof(ca_vector);
    for (const growing_vector *each = builder->vectors; each < builder->vectors + count; each++)
        bytes += aligned_size(each->cells) + aligned_size(each->states) + aligned_size(each->texts);
    ca_rows *rows = malloc(bytes);
    if (!rows)
        return NULL;
    *rows = (ca_rows){.bytes = bytes, .count = ca_rows_count(builder)};
    char *room = (char *)(rows->vectors + count);
    for (int i = 0; i < count; i++) {
        rows->vectors[i].cells = place(builder->vectors[i].cells, &room);
        rows->vectors[i].states = place(builder->vectors[i].states, &room);
        rows->vectors[i].texts = place(builder->vectors[i].texts, &room);
    }
    return rows;
}

const char *ca_rows_text(const ca_rows *rows, const ca_applet *applet, int position, uint32_t row,
                         size_t *size, char room[CA_NUMBER_ROOM])
{
    const ca_column *column = &applet->columns[position];
    const ca_vector *vector = &rows->vectors[position];
    *size = 0;
    if (!vector->cells || vector->states[row] == CA_CELL_NULL)
        return NULL;
    if (ca_column_is_text(column)) {
        *size = vector->cells[row].size;
        return vector->texts + vector->cells[row].text;
    }
    *size = strlen(ca_value_format(column, vector->cells[row].number, room));
    return room;
}
