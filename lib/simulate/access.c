#include "simulate/access.h"

#include <time.h>

#define BLANKS " \t"
#define DIGITS "0123456789"
#define LARGEST_SIZE ((int64_t)1 << 40)
#define LONGEST_DURATION 86400e6

/* Cuts off the next word, or the next text in quotes. NULL at the end of the line. */
static char *next_field(char **at, bool *quoted)
{
    char *start = *at + strspn(*at, BLANKS), *end = NULL;
    if (!*start)
        return NULL;
    *quoted = *start == '"';
    if (*quoted) {
        for (end = ++start; *end && *end != '"'; end++)
            end += end[0] == '\\' && end[1];
    } else {
        end = start + strcspn(start, BLANKS);
    }
    *at = end + (*end != '\0');
    *end = '\0';
    return start;
}

static char *next_word(char **at)
{
    return next_field(at, &(bool){false});
}

static bool is_number(const char *text)
{
    return text && *text && !text[strspn(text, DIGITS)];
}

/* In `form`, 9 stands for a digit and ? for any character. */
static bool has_form(const char *text, const char *form)
{
    for (; *form; text++, form++)
        if (*form == '9' ? !apr_isdigit(*text) : *form == '?' ? !*text : *text != *form)
            return false;
    return true;
}

static int number_at(const char *text)
{
    return (int)strtol(text, NULL, 10);
}

static int month_of(const char *name)
{
    static const char names[] = "JanFebMarAprMayJunJulAugSepOctNovDec";
    int month = 0;
    while (month < 12 && strncasecmp(name, &names[3 * month], 3) != 0)
        month++;
    return month;
}

/* "10/Oct/2000:13:55:36 -0700", or ISO 8601; a fraction of a second is passed over. */
static bool parse_time(const char *text, apr_time_t *time)
{
    struct tm date = {0};
    if (has_form(text, "99/??"
                       "?/9999:99:99:99")) {
        date = (struct tm){.tm_mday = number_at(text),
                           .tm_mon = month_of(text + 3),
                           .tm_year = number_at(text + 7) - 1900};
        text += 12;
    } else if (has_form(text, "9999-99-99?99:99:99")) {
        date = (struct tm){.tm_mday = number_at(text + 8),
                           .tm_mon = number_at(text + 5) - 1,
                           .tm_year = number_at(text) - 1900};
        text += 11;
    }
    if (!date.tm_mday || date.tm_mon < 0 || date.tm_mon > 11)
        return false;
    int64_t seconds = timegm(&date) + 3600 * (int64_t)number_at(text) +
                      60 * (int64_t)number_at(text + 3) + number_at(text + 6) % 100;
    const char *zone = text + 8 + strspn(text + 8, DIGITS ". ");
    if (has_form(zone, "?9999") || has_form(zone, "?99:99")) {
        const char *minutes = zone + 3 + (zone[3] == ':');
        int offset = 36000 * (zone[1] - '0') + 3600 * (zone[2] - '0') + 600 * (minutes[0] - '0') +
                     60 * (minutes[1] - '0');
        seconds += *zone == '-' ? offset : -offset;
    }
    *time = seconds * APR_USEC_PER_SEC;
    return true;
}

/* "example.com:80" and "example.com", unlike an address or a "-". */
static bool is_host(const char *word, const char *next)
{
    const char *port = strrchr(word, ':');
    bool has_port = port && port == strchr(word, ':') && is_number(port + 1);
    return !ca_text_ends(word, ",") && next && strcmp(next, "-") != 0 &&
           (has_port || strpbrk(next, ".:"));
}

/* What comes before the time: perhaps the virtual host, then client, identity and user. */
static bool parse_parties(char *text, ca_access *access)
{
    char *first = next_word(&text), *second = next_word(&text);
    if (!first)
        return false;
    access->host = is_host(first, second) ? first : NULL;
    access->client = access->host ? second : first;
    return true;
}

static void parse_request(char *text, ca_access *access)
{
    char *version = strrchr(text, ' ');
    if (version && ca_text_starts(version, " HTTP/"))
        *version = '\0';
    char *space = strchr(text, ' ');
    access->method = access->target = "";
    if (!space || !space[1])
        return;
    *space = '\0';
    access->method = text;
    access->target = space + 1;
}

static int64_t parse_duration(const char *text, int64_t unit)
{
    size_t whole = strspn(text, DIGITS);
    if (whole && text[whole] == '/') {
        text += whole + 1;
        whole = strspn(text, DIGITS);
        unit = 1;
    }
    bool has_fraction = text[whole] == '.' && is_number(text + whole + 1);
    if (!whole || (text[whole] && text[whole] != '*' && !has_fraction))
        return -1;
    double duration = strtod(text, NULL) * (double)(has_fraction ? APR_USEC_PER_SEC : unit);
    return duration <= LONGEST_DURATION ? (int64_t)(duration + 0.5) : -1;
}

static const char *after_duration_name(const char *field)
{
    static const char *const names[] = {"D=", "rt=", "time=", "duration=", "request_time=", "**"};
    for (size_t i = 0; i < CA_COUNT(names); i++)
        if (strncasecmp(field, names[i], strlen(names[i])) == 0)
            return field + strlen(names[i]);
    return NULL;
}

/* Two bare numbers are most likely combinedio's bytes in and out. */
static void parse_tail(char *text, int64_t unit, ca_access *access)
{
    int64_t bare = -1, named = -1;
    int numbers = 0, texts = 0;
    bool quoted = false;
    for (char *field; (field = next_field(&text, &quoted));) {
        const char *value = quoted ? NULL : after_duration_name(field);
        int64_t duration = quoted ? -1 : parse_duration(value ? value : field, unit);
        if (quoted && !texts++ && strstr(field, "://"))
            access->referrer = field;
        if (duration >= 0) {
            *(value ? &named : &bare) = duration;
            numbers += !value;
        }
    }
    access->duration = named >= 0 ? named : numbers == 1 ? bare : -1;
}

bool ca_access_parse(char *line, int64_t unit, ca_access *access)
{
    *access = (ca_access){0};
    char *time = strstr(line, " ["), *rest = time ? strchr(time, ']') : NULL;
    if (!rest)
        return false;
    *time = *rest++ = '\0';
    bool quoted = false;
    char *request = next_field(&rest, &quoted), *status = next_word(&rest),
         *size = next_word(&rest);
    if (!request || !quoted || !is_number(status) || strlen(status) != 3 || !size ||
        !(is_number(size) || strcmp(size, "-") == 0))
        return false;
    access->status = number_at(status);
    access->size = strtoll(size, NULL, 10);
    parse_request(request, access);
    parse_tail(rest, unit, access);
    return access->size <= LARGEST_SIZE && parse_time(time + 2, &access->time) &&
           parse_parties(line, access);
}

bool ca_access_counts(const ca_access *access)
{
    return access->status == 200 && access->size > 0 && strcmp(access->method, "GET") == 0;
}
