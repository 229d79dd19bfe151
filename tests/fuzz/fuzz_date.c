#include "core/date.h"
#include "tests/fuzz/fuzz.h"

#define YEAR_10000 apr_time_from_sec(253402300800)

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    (void)size;
    apr_time_t time = 0, again = 0;
    if (ca_date_parse(data, &time) && time >= 0 && time < YEAR_10000)
        REQUIRE(ca_date_parse(ca_date_format(time, pool), &again) && again == time);
}
