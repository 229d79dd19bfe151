#include "query/value.h"

#include <stdio.h>

#define DIGITS "0123456789"
#define MILLION 1000000
#define DAY_UNIT ((ca_number)MILLION * MILLION) /* of a datetime */

enum {
    YEAR,
    MONTH,
    DAY,
    HOUR,
    MINUTE,
    SECOND,
    MICROSECOND,
    PART_COUNT
};

static size_t count_digits(const char *text)
{
    size_t count = 0;
    while (text[count] >= '0' && text[count] <= '9')
        count++;
    return count;
}

/* [sign] digits [. digits] */
static bool read_decimal(const char *text, int scale, ca_span *span)
{
    bool negative = *text == '-';
    text += *text == '-' || *text == '+';
    size_t whole = count_digits(text);
    const char *fraction = text + whole + (text[whole] == '.');
    size_t places = count_digits(fraction);
    if (fraction[places] || whole + places == 0 || whole + scale > CA_LIMIT_DIGITS)
        return false;
    ca_number number = 0;
    for (size_t i = 0; i < whole; i++)
        number = number * 10 + (text[i] - '0');
    for (size_t i = 0; i < (size_t)scale; i++)
        number = number * 10 + (i < places ? fraction[i] - '0' : 0);
    bool between = places > (size_t)scale && fraction[scale + strspn(fraction + scale, "0")];
    *span = negative ? (ca_span){-number, -number - between} : (ca_span){number + between, number};
    return true;
}

static size_t currency_length(const char *text)
{
    static const char *const signs[] = {"$", "€", "£", "¥"};
    for (size_t i = 0; i < CA_COUNT(signs); i++)
        if (ca_text_starts(text, signs[i]))
            return strlen(signs[i]);
    return 0;
}

/* Copies a number without a currency sign at either end. */
static bool strip_currency(const char *text, char *bare, size_t room)
{
    if (*text == '-' || *text == '+')
        *bare++ = *text++;
    text += currency_length(text);
    text += strspn(text, " ");
    size_t length = strspn(text, DIGITS ".,");
    const char *rest = text + length + strspn(text + length, " ");
    if (length + 2 > room || rest[currency_length(rest)])
        return false;
    *(char *)mempcpy(bare, text, length) = '\0';
    return true;
}

/* "12,50" has a decimal comma, and "1,200.50" groups. "1,200" could be either where the field has
 * three decimals, and is refused there. */
static bool settle_commas(char *text, int scale)
{
    char *comma = strchr(text, ',');
    if (!comma)
        return true;
    size_t after = strspn(comma + 1, DIGITS), before = (size_t)(comma - text);
    const char *first = text + (*text == '-' || *text == '+');
    if (!comma[1 + after] && (after != 3 || *first == '0')) {
        *comma = '.';
        return true;
    }
    if ((!comma[1 + after] && scale >= 3) || comma == first || comma - first > 3 ||
        memchr(text, '.', before))
        return false;
    for (; *comma == ','; comma += 3) {
        if (strspn(comma + 1, DIGITS) != 3)
            return false;
        memmove(comma, comma + 1, strlen(comma));
    }
    return true;
}

static const char *read_part(const char *text, int part, int *value)
{
    static const char *const separators[] = {"", "-/.", "-/.", " T", ":", ":", "."};
    if (part != YEAR && !strchr(separators[part], *text++))
        return NULL;
    size_t length = count_digits(text), width = part == MICROSECOND ? 6 : length;
    if (part == YEAR ? length != 4 : !length || length > (part == MICROSECOND ? 6 : 2))
        return NULL;
    *value = 0;
    for (size_t i = 0; i < width; i++)
        *value = *value * 10 + (i < length ? text[i] - '0' : 0);
    return text + length;
}

/* Returns how many parts there were, or 0. */
static int read_parts(const char *text, int parts[PART_COUNT])
{
    int count = 0;
    for (; text && *text && count < PART_COUNT; count++)
        text = read_part(text, count, &parts[count]);
    bool valid = text && !*text && parts[MONTH] <= 12 && parts[DAY] <= 31 && parts[HOUR] < 24 &&
                 parts[MINUTE] < 60 && parts[SECOND] < 60;
    return valid ? count : 0;
}

static int days_in_month(int year, int month)
{
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return month == 2 ? 28 + leap : 30 + (month + month / 8) % 2;
}

static bool is_real_date(int year, int month, int day)
{
    return year && month && day && day <= days_in_month(year, month);
}

static ca_number join_parts(const ca_column *column, const int parts[PART_COUNT])
{
    ca_number number = 0;
    for (int part = YEAR; part <= (column->type == CA_TYPE_DATE ? DAY : SECOND); part++)
        number = number * 100 + parts[part];
    return column->type == CA_TYPE_DATE ? number : number * MILLION + parts[MICROSECOND];
}

/* Microseconds between neighbouring values of a datetime field. */
static int resolution(const ca_column *column)
{
    int step = MILLION;
    for (int i = 0; i < column->scale; i++)
        step /= 10;
    return step;
}

static bool read_typed_date(const ca_column *column, const char *text, ca_span *span)
{
    int low[PART_COUNT] = {0, 1, 1}, count = read_parts(text, low);
    int high[PART_COUNT] = {0, 12, 0, 23, 59, 59, MILLION - resolution(column)};
    if (!count || !is_real_date(low[YEAR], low[MONTH], low[DAY]) ||
        (column->type == CA_TYPE_DATE && count > DAY + 1) || low[MICROSECOND] % resolution(column))
        return false;
    memcpy(high, low, (count > SECOND ? PART_COUNT : (size_t)count) * sizeof *low);
    if (count <= DAY)
        high[DAY] = days_in_month(high[YEAR], high[MONTH]);
    *span = (ca_span){join_parts(column, low), join_parts(column, high)};
    return true;
}

bool ca_value_read_typed(const ca_column *column, const char *text, ca_span *span)
{
    char bare[2 * CA_NUMBER_ROOM];
    if (column->type >= CA_TYPE_DATE)
        return read_typed_date(column, text, span);
    return strip_currency(text, bare, sizeof bare) && settle_commas(bare, column->scale) &&
           read_decimal(bare, column->scale, span);
}

const char *ca_value_form(const ca_column *column)
{
    static const char *const forms[] = {
        [CA_TYPE_INTEGER] = "a number, such as 12",
        [CA_TYPE_DECIMAL] = "a number, such as 12.50",
        [CA_TYPE_DATE] = "a date with the year first, such as 1999, 1999-12 or 1999-12-31",
        [CA_TYPE_DATETIME] = "a time with the year first, such as 1999-12-31 or 1999-12-31 23:59",
        [CA_TYPE_TEXT] = "text",
        [CA_TYPE_OTHER] = "text"};
    return forms[column->type];
}

bool ca_value_read_stored(const ca_column *column, const char *text, ca_number *number)
{
    if (column->type < CA_TYPE_DATE) {
        ca_span span = {0, 1};
        bool exact = read_decimal(text, column->scale, &span) && span.low == span.high;
        *number = span.low;
        return exact;
    }
    int parts[PART_COUNT] = {0}, count = read_parts(text, parts);
    *number = join_parts(column, parts);
    return column->type == CA_TYPE_DATE
               ? count == DAY + 1
               : count > SECOND && parts[MICROSECOND] % resolution(column) == 0;
}

static int date_of(const ca_column *column, ca_number number)
{
    return (int)(column->type == CA_TYPE_DATE ? number : number / DAY_UNIT);
}

bool ca_value_is_ordinary(const ca_column *column, ca_number number)
{
    if (column->type < CA_TYPE_DATE)
        return true;
    int date = date_of(column, number);
    return is_real_date(date / 10000, date / 100 % 100, date % 100);
}

static void format_decimal(ca_number number, int scale, char *out)
{
    char digits[CA_NUMBER_ROOM];
    int count = 0;
    if (number < 0)
        *out++ = '-';
    for (number = number < 0 ? -number : number; number > INT64_MAX; number /= 10)
        digits[count++] = (char)('0' + number % 10);
    for (int64_t rest = (int64_t)number; rest || count <= scale; rest /= 10) /* much the faster */
        digits[count++] = (char)('0' + rest % 10);
    while (count) {
        if (count == scale)
            *out++ = '.';
        *out++ = digits[--count];
    }
    *out = '\0';
}

const char *ca_value_format(const ca_column *column, ca_number number, char room[CA_NUMBER_ROOM])
{
    if (column->type < CA_TYPE_DATE) {
        format_decimal(number, column->scale, room);
        return room;
    }
    int date = date_of(column, number), time = (int)(number / MILLION % MILLION);
    snprintf(room, CA_NUMBER_ROOM, "%04d-%02d-%02d %02d:%02d:%02d.%06d", date / 10000,
             date / 100 % 100, date % 100, time / 10000, time / 100 % 100, time % 100,
             (int)(number % MILLION));
    size_t with_time = strlen("1999-12-31 23:59:59") + (column->scale ? 1 + column->scale : 0);
    room[column->type == CA_TYPE_DATE ? strlen("1999-12-31") : with_time] = '\0';
    return room;
}
