#include "dbwatch/image.h"

/* enum_field_types in the servers' sources. */
enum {
    TINY = 1,
    SHORT = 2,
    LONG = 3,
    FLOAT = 4,
    DOUBLE = 5,
    TIMESTAMP = 7,
    LONGLONG = 8,
    INT24 = 9,
    DATE = 10,
    TIME = 11,
    DATETIME = 12,
    YEAR = 13,
    NEWDATE = 14,
    VARCHAR = 15,
    BIT = 16,
    TIMESTAMP2 = 17,
    DATETIME2 = 18,
    TIME2 = 19,
    BLOB_COMPRESSED = 140,
    VARCHAR_COMPRESSED = 141,
    VECTOR = 242,
    JSON = 245,
    NEWDECIMAL = 246,
    ENUM = 247,
    SET = 248,
    BLOB = 252,
    STRING = 254,
    GEOMETRY = 255
};

/* The types that have no metadata. */
static const ca_shape plain[256] = {
    [TINY] = {CA_FORM_INTEGER, 1, 0},     [SHORT] = {CA_FORM_INTEGER, 2, 0},
    [INT24] = {CA_FORM_INTEGER, 3, 0},    [LONG] = {CA_FORM_INTEGER, 4, 0},
    [LONGLONG] = {CA_FORM_INTEGER, 8, 0}, [YEAR] = {CA_FORM_OTHER, 1, 0},
    [DATE] = {CA_FORM_OTHER, 3, 0},       [NEWDATE] = {CA_FORM_OTHER, 3, 0},
    [TIME] = {CA_FORM_OTHER, 3, 0},       [TIMESTAMP] = {CA_FORM_OTHER, 4, 0},
    [DATETIME] = {CA_FORM_OTHER, 8, 0}};

static ca_shape fixed(uint64_t size)
{
    return (ca_shape){CA_FORM_OTHER, size, 0};
}

static ca_shape up_to(uint64_t most_bytes, ca_form form)
{
    return (ca_shape){form, 0, most_bytes > 255 ? 2 : 1};
}

/* Nine digits take four bytes. */
static size_t digits_size(uint64_t digits)
{
    return digits / 9 * 4 + (digits % 9 + 1) / 2;
}

/* CHAR, ENUM and SET share a type. Two bits of the real type's byte extend the length. */
static ca_shape string_shape(uint64_t real_type, uint64_t length)
{
    if (real_type == ENUM || real_type == SET)
        return fixed(length);
    if ((real_type | 0x30) != STRING)
        return fixed(0);
    return up_to(length | (~real_type & 0x30) << 4, CA_FORM_STRING);
}

static ca_shape shape_of_pair(unsigned char type, ca_bytes *metadata)
{
    uint64_t first = ca_bytes_number(metadata, 1), second = ca_bytes_number(metadata, 1);
    if (type == STRING)
        return string_shape(first, second);
    if (type == BIT)
        return fixed(second + (first > 0));
    if (type == NEWDECIMAL)
        return fixed(second > first ? 0 : digits_size(first - second) + digits_size(second));
    return up_to(first | second << 8, type == VARCHAR ? CA_FORM_STRING : CA_FORM_OTHER);
}

/* Neither size nor prefix if the type is unknown. */
static ca_shape shape_of(unsigned char type, ca_bytes *metadata)
{
    switch (type) {
    case FLOAT:
    case DOUBLE:
        return fixed(ca_bytes_number(metadata, 1));
    case TIME2:
    case TIMESTAMP2:
    case DATETIME2:
        return fixed((type == TIME2        ? 3
                      : type == TIMESTAMP2 ? 4
                                           : 5) +
                     (ca_bytes_number(metadata, 1) + 1) / 2);
    case BLOB:
    case BLOB_COMPRESSED:
    case GEOMETRY:
    case VECTOR:
    case JSON:
        return (ca_shape){type == BLOB ? CA_FORM_STRING : CA_FORM_OTHER, 0,
                          ca_bytes_number(metadata, 1)};
    case STRING:
    case BIT:
    case NEWDECIMAL:
    case VARCHAR:
    case VARCHAR_COMPRESSED:
        return shape_of_pair(type, metadata);
    default:
        return plain[type];
    }
}

const ca_shape *ca_image_shapes(const ca_event *map, apr_pool_t *pool)
{
    ca_bytes body = map->body;
    const unsigned char *types = ca_bytes_take(&body, map->width);
    uint64_t size = ca_bytes_packed(&body);
    ca_bytes metadata = {ca_bytes_take(&body, size), size, false};
    if (body.failed || !map->width)
        return NULL;
    ca_shape *shapes = apr_palloc(pool, map->width * sizeof *shapes);
    for (size_t i = 0; i < map->width; i++) {
        shapes[i] = shape_of(types[i], &metadata);
        if ((!shapes[i].size && !shapes[i].prefix) || shapes[i].prefix > 4)
            return NULL;
    }
    return metadata.failed || metadata.size ? NULL : shapes;
}

static bool bit_of(const unsigned char *bits, size_t place)
{
    return bits[place / 8] >> (place % 8) & 1;
}

bool ca_image_read(ca_bytes *rows, const ca_shape *shapes, size_t width,
                   const unsigned char *present, ca_cell *cells)
{
    size_t count = 0;
    for (size_t i = 0; i < width; i++)
        count += bit_of(present, i);
    const unsigned char *nulls = ca_bytes_take(rows, (count + 7) / 8);
    if (!nulls || !count)
        return false;
    for (size_t i = 0, place = 0; i < width; i++) {
        cells[i] = (ca_cell){.present = bit_of(present, i)};
        if (!cells[i].present || bit_of(nulls, place++))
            continue;
        cells[i].size = shapes[i].prefix ? ca_bytes_number(rows, shapes[i].prefix) : shapes[i].size;
        cells[i].data = ca_bytes_take(rows, cells[i].size);
    }
    return !rows->failed;
}

bool ca_image_same(const ca_cell *one, const ca_cell *other)
{
    if (!one->present || !other->present)
        return false;
    if (!one->data || !other->data)
        return one->data == other->data;
    return one->size == other->size && memcmp(one->data, other->data, one->size) == 0;
}

const char *ca_image_integer(const ca_cell *cell, bool is_unsigned, apr_pool_t *pool)
{
    uint64_t number = ca_bytes_number(&(ca_bytes){cell->data, cell->size, false}, cell->size);
    uint64_t sign = cell->size ? 1ULL << (cell->size * 8 - 1) : 0;
    if (is_unsigned || !(number & sign))
        return apr_psprintf(pool, "%" APR_UINT64_T_FMT, number);
    return apr_psprintf(pool, "-%" APR_UINT64_T_FMT, (sign << 1) - number);
}
