/* The fields of a view, and their numbers and dates as people type them and databases print them.
 */
#ifndef CA_VALUE_H
#define CA_VALUE_H

#include "query/collation.h"

#define CA_LIMIT_COLUMNS 64
#define CA_LIMIT_DIGITS 36
#define CA_NUMBER_ROOM 48

/* A decimal times ten to its scale; a date as YYYYMMDD; a datetime as YYYYMMDDhhmmssffffff. */
typedef __int128 ca_number __attribute__((aligned(8)));

typedef enum {
    CA_TYPE_INTEGER,
    CA_TYPE_DECIMAL,
    CA_TYPE_DATE,
    CA_TYPE_DATETIME,
    CA_TYPE_TEXT,
    CA_TYPE_OTHER /* shown as text; only the database compares it */
} ca_type;

typedef struct {
    const char *name;
    ca_type type;
    int scale; /* digits after the point */
    const char *collation_name;
    ca_collation collation;
} ca_column;

/* The field's values from `low` to `high`. "1999" is all of that year's dates. A number between
 * two of the field's values has them the wrong way round, and so none. */
typedef struct {
    ca_number low, high;
} ca_span;

static inline bool ca_column_is_text(const ca_column *column)
{
    return column->type >= CA_TYPE_TEXT;
}

/* Reads what a person typed. False if it is not of the field's type. */
bool ca_value_read_typed(const ca_column *column, const char *text, ca_span *span);
/* How to write one, as the end of "must be ...". */
const char *ca_value_form(const ca_column *column);
/* Reads what a database printed. False unless it is exactly a value that the field can have. */
bool ca_value_read_stored(const ca_column *column, const char *text, ca_number *number);
/* False for dates such as 0000-00-00, which databases treat in ways of their own. */
bool ca_value_is_ordinary(const ca_column *column, ca_number number);
/* As the database prints it. Returns `room`. */
const char *ca_value_format(const ca_column *column, ca_number number, char room[CA_NUMBER_ROOM]);

#endif
