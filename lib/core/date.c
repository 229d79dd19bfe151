#include "core/date.h"

#include <time.h>

#include "core/text.h"

#define TWO_DIGIT_HORIZON 50 /* years ahead, beyond which two digits mean the past */

/* A layout has a letter for each character: Day, moNth, Year, hour, minute, second; w is any
 * letter of a weekday, and _ a digit of the day or a space. */
static bool fits(const char *text, const char *layout, struct tm *parts)
{
    if (strlen(text) != strlen(layout))
        return false;
    *parts = (struct tm){.tm_mon = 12};
    int *numbers[] = {&parts->tm_mday, &parts->tm_mday, &parts->tm_year,
                      &parts->tm_hour, &parts->tm_min,  &parts->tm_sec};
    const char *letters = "D_Yhms", *month = text + strcspn(layout, "N");
    for (int i = 0; i < 12; i++)
        if (strncasecmp(month, apr_month_snames[i], 3) == 0)
            parts->tm_mon = i;
    for (; *layout; layout++, text++) {
        const char *letter = strchr(letters, *layout);
        if (letter && apr_isdigit(*text))
            *numbers[letter - letters] = *numbers[letter - letters] * 10 + *text - '0';
        else if (letter ? *layout != '_' || *text != ' '
                        : *layout != 'w' && *layout != 'N' && apr_toupper(*text) != *layout)
            return false;
    }
    return parts->tm_mon < 12 && parts->tm_mday >= 1 && parts->tm_mday <= 31 &&
           parts->tm_hour < 24 && parts->tm_min < 60 && parts->tm_sec <= 60;
}

static int full_year(int two_digits)
{
    apr_time_exp_t now;
    apr_time_exp_gmt(&now, apr_time_now());
    int latest = now.tm_year + 1900 + TWO_DIGIT_HORIZON;
    return latest - (latest - two_digits) % 100;
}

bool ca_date_parse(const char *text, apr_time_t *time)
{
    struct tm parts;
    if (fits(text + strcspn(text, ","), ", DD-NNN-YY hh:mm:ss GMT", &parts))
        parts.tm_year = full_year(parts.tm_year);
    else if (!fits(text, "www, DD NNN YYYY hh:mm:ss GMT", &parts) &&
             !fits(text, "www NNN _D hh:mm:ss YYYY", &parts))
        return false;
    parts.tm_year -= 1900;
    *time = (apr_time_t)timegm(&parts) * APR_USEC_PER_SEC;
    return true;
}

const char *ca_date_format(apr_time_t time, apr_pool_t *pool)
{
    char *text = apr_palloc(pool, APR_RFC822_DATE_LEN);
    apr_rfc822_date(text, time);
    return text;
}
