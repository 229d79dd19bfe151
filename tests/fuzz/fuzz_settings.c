#include "core/settings.h"
#include "tests/fuzz/fuzz.h"

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    ca_settings settings = ca_settings_default;
    const char *error = ca_settings_parse(&settings, data, size, pool);
    REQUIRE(!error || (ca_text_starts(error, "line ") && !strchr(error, '\n')));
    error = ca_settings_check(&settings);
    REQUIRE(!error || !strstr(error, "out of its range"));
}
