/* The config lines for a database, and the file of its progress. */
#include "dbwatch/progress.h"
#include "dbwatch/watchlist.h"
#include "tests/fuzz/fuzz.h"

/* NULL if a line is refused. */
static const char *redescribe(const char *text, apr_pool_t *pool)
{
    ca_watchlist *watchlist = ca_watchlist_make(pool);
    apr_array_header_t *lines = ca_text_split(text, "\n", pool);
    CA_EACH (const char *, each, lines) {
        ca_config_line line;
        if (ca_config_line_split(&line, *each, "/main.conf", pool) || !line.name)
            return NULL;
        const ca_config_setting *setting = ca_config_find(ca_watchlist_settings, line.name);
        if (!setting || ca_config_line_read(&line, setting, watchlist))
            return NULL;
    }
    return ca_watchlist_describe(ca_watchlist_copy(watchlist, pool), pool);
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    (void)size;
    ca_progress progress;
    if (ca_progress_parse(&progress, data, pool))
        REQUIRE(ca_progress_parse(&progress, ca_progress_format(&progress, pool), pool));
    const char *lines = strpbrk(data, "\r\v\f") ? NULL : redescribe(data, pool);
    REQUIRE(!lines || ca_text_same(redescribe(lines, pool), lines));
}
