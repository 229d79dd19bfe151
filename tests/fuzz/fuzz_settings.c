#include "core/config_line.h"
#include "core/lines.h"
#include "core/settings.h"
#include "tests/fuzz/fuzz.h"

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    ca_settings settings = ca_settings_default;
    apr_array_header_t *lines = ca_lines_split(data, size, pool);
    if (!lines)
        return;
    CA_EACH (const char *, text, lines) {
        ca_config_line line;
        const char *error = ca_settings_parse_line(&settings, *text, pool);
        REQUIRE(!error || !strchr(error, '\n'));
        error = ca_config_line_split(&line, *text, NULL, pool);
        REQUIRE(error || line.name || line.count == 0);
    }
    const char *error = ca_settings_check(&settings);
    REQUIRE(!error || !strstr(error, "out of its range"));
}
