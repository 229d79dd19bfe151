/* The result of a query, held in columns. */
#ifndef CA_ROWS_H
#define CA_ROWS_H

#include "query/applet.h"

#define CA_LIMIT_RESULT (256 * 1024 * 1024L)

typedef enum {
    CA_CELL_KNOWN,
    CA_CELL_NULL,
    CA_CELL_ODD /* it can be shown, but only the database can compare it */
} ca_cell_state;

typedef union {
    ca_number number;
    struct {
        uint32_t text, size, folded; /* places in `texts`; a NUL ends each */
    };
} ca_cell;

typedef struct {
    const ca_cell *cells; /* NULL for a field that was not fetched */
    const uint8_t *states;
    const char *texts;
} ca_vector;

/* One block, which `free` releases. */
typedef struct {
    size_t bytes;
    uint32_t count;
    bool cut;     /* there may be more rows: it is never a super-query's result */
    bool ordered; /* the rows are in the order of their query */
    ca_vector vectors[];
} ca_rows;

typedef struct ca_rows_builder ca_rows_builder;

/* Each row must get one value for each of `columns`. */
ca_rows_builder *ca_rows_begin(const ca_applet *applet, uint64_t columns, apr_pool_t *pool);
/* `text` is NULL for NULL. Returns NULL, or why the value cannot be the field's. */
const char *ca_rows_add(ca_rows_builder *builder, int position, const char *text, size_t size);
/* The same for a field of integers, without the way round by text. */
const char *ca_rows_add_integer(ca_rows_builder *builder, int position, ca_number number);
uint32_t ca_rows_count(const ca_rows_builder *builder);
/* NULL if memory is lacking. */
ca_rows *ca_rows_finish(const ca_rows_builder *builder);

/* A value as the database prints it; NULL for NULL, and for a field that was not fetched. */
const char *ca_rows_text(const ca_rows *rows, const ca_applet *applet, int position, uint32_t row,
                         size_t *size, char room[CA_NUMBER_ROOM]);

#endif
