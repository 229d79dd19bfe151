#include "core/text.h"

#define PRINTABLE_LIMIT 300
#define QUANTITY_LIMIT 1e17

bool ca_text_starts(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

bool ca_text_ends(const char *text, const char *end)
{
    size_t length = strlen(text), end_length = strlen(end);
    return length >= end_length && strcmp(text + length - end_length, end) == 0;
}

bool ca_text_same(const char *one, const char *other)
{
    return one && other ? strcmp(one, other) == 0 : one == other;
}

char *ca_text_lower(const char *text, apr_pool_t *pool)
{
    char *copy = apr_pstrdup(pool, text);
    for (char *at = copy; *at; at++)
        *at = (char)apr_tolower(*at);
    return copy;
}

char *ca_text_trim(const char *text, size_t length, apr_pool_t *pool)
{
    while (length && apr_isspace(*text)) {
        text++;
        length--;
    }
    while (length && apr_isspace(text[length - 1]))
        length--;
    return apr_pstrmemdup(pool, text, length);
}

apr_array_header_t *ca_text_list(apr_pool_t *pool)
{
    return apr_array_make(pool, 4, sizeof(const char *));
}

void ca_text_push(apr_array_header_t *list, const char *text)
{
    APR_ARRAY_PUSH(list, const char *) = text;
}

static int compare_texts(const void *one, const void *other)
{
    return strcmp(*(const char *const *)one, *(const char *const *)other);
}

void ca_text_sort(apr_array_header_t *list)
{
    const char **texts = (const char **)list->elts;
    int kept = 0;
    qsort(texts, (size_t)list->nelts, sizeof *texts, compare_texts);
    for (int i = 0; i < list->nelts; i++)
        if (!kept || strcmp(texts[kept - 1], texts[i]) != 0)
            texts[kept++] = texts[i];
    list->nelts = kept;
}

apr_array_header_t *ca_text_split(const char *text, const char *separators, apr_pool_t *pool)
{
    apr_array_header_t *pieces = ca_text_list(pool);
    while (text && *text) {
        size_t length = strcspn(text, separators);
        const char *piece = ca_text_trim(text, length, pool);
        if (*piece)
            ca_text_push(pieces, piece);
        text += length + (text[length] != '\0');
    }
    return pieces;
}

const char *ca_text_find(const char *data, size_t size, const char *word)
{
    size_t length = strlen(word);
    for (size_t at = 0; at + length <= size; at++)
        if ((data[at] | 0x20) == (word[0] | 0x20) && strncasecmp(data + at, word, length) == 0)
            return data + at;
    return NULL;
}

const char *ca_text_printable(const char *text, apr_pool_t *pool)
{
    char copy[PRINTABLE_LIMIT + 8];
    size_t length = 0;
    for (; *text && length < PRINTABLE_LIMIT; text++) {
        unsigned char byte = (unsigned char)*text;
        if (byte < ' ' || byte > '~' || byte == '"' || byte == '\\')
            length += (size_t)apr_snprintf(copy + length, 4, "%%%02X", byte);
        else
            copy[length++] = (char)byte;
    }
    copy[length] = '\0';
    return apr_pstrcat(pool, copy, *text ? "..." : "", NULL);
}

typedef struct {
    const char *spellings; /* each between spaces */
    int64_t factor;
} unit;

/* Parsed by hand because strtod follows the locale and accepts "inf" and hexadecimal. */
static const char *read_decimal(const char *text, double *number)
{
    double scale = 1;
    if (!apr_isdigit(*text))
        return NULL;
    for (*number = 0; apr_isdigit(*text); text++)
        *number = *number * 10 + (*text - '0');
    if (*text == '.' && apr_isdigit(text[1]))
        for (text++; apr_isdigit(*text); text++) {
            *number = *number * 10 + (*text - '0');
            scale *= 10;
        }
    *number /= scale;
    return text + strspn(text, " \t");
}

static bool read_quantity(const char *text, const unit *units, int64_t *result)
{
    char spelling[16];
    double number = 0;
    text = read_decimal(text, &number);
    if (!text || strlen(text) > sizeof spelling - 3 || strchr(text, ' '))
        return false;
    apr_snprintf(spelling, sizeof spelling, " %s ", text);
    for (; units->spellings; units++)
        if (strcasestr(units->spellings, spelling)) {
            number = number * (double)units->factor + 1e-6; /* 4.1 * 3600 falls just short */
            if (!(number < QUANTITY_LIMIT))
                return false;
            *result = (int64_t)number;
            return true;
        }
    return false;
}

bool ca_text_to_bytes(const char *text, int64_t *bytes)
{
    static const unit units[] = {{"  b bytes ", 1},         {" k kb kib ", 1 << 10},
                                 {" m mb mib ", 1 << 20},   {" g gb gib ", 1 << 30},
                                 {" t tb tib ", 1LL << 40}, {NULL, 0}};
    return read_quantity(text, units, bytes);
}

bool ca_text_to_seconds(const char *text, int64_t *seconds)
{
    static const unit units[] = {{"  s sec secs second seconds ", 1},
                                 {" m min mins minute minutes ", 60},
                                 {" h hr hrs hour hours ", 3600},
                                 {" d day days ", 86400},
                                 {NULL, 0}};
    return read_quantity(text, units, seconds);
}
