#include "cachemgrd/options.h"

#include "core/file.h"
#include "core/root.h"

#define CONFIG_LIMIT (1024 * 1024L)

static bool set_flag(ca_options *options, const char *word)
{
    if (strcmp(word, "--check") == 0)
        return options->check = true;
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0)
        return options->help = true;
    if (strcmp(word, "--version") == 0)
        return options->version = true;
    return false;
}

static const char *set_value(ca_options *options, const char *name, const char *value,
                             apr_pool_t *pool)
{
    ca_settings trial = ca_settings_default;
    if (strcmp(name, "root") == 0) {
        options->root = value;
        return *value ? NULL : "--root needs a folder";
    }
    if (strcmp(name, "config") == 0) {
        options->config = value;
        return *value ? NULL : "--config needs a file";
    }
    apr_table_add(options->settings, name, value);
    return ca_settings_set(&trial, name, value, pool);
}

const char *ca_options_parse(ca_options *options, int count, char *const *words, apr_pool_t *pool)
{
    const char *error = NULL;
    *options = (ca_options){.root = CA_DEFAULT_ROOT, .settings = apr_table_make(pool, 4)};
    for (int i = 1; i < count && !error; i++) {
        const char *word = words[i], *value = strchr(word, '=');
        if (set_flag(options, word))
            continue;
        if (!ca_text_starts(word, "--"))
            return apr_psprintf(pool, "\"%s\" is not an option; the folder goes after --root",
                                ca_text_printable(word, pool));
        const char *name = apr_pstrndup(pool, word + 2, strcspn(word + 2, "="));
        if (value)
            value++;
        else
            value = ++i < count ? words[i] : "";
        error = set_value(options, name, value, pool);
    }
    return error;
}

/* Unlike the root's own files, this one may be a link or a pipe. */
static const char *read_config(const char *path, ca_settings *settings, apr_pool_t *pool)
{
    char *data = NULL;
    size_t size = 0;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    apr_status_t status =
        descriptor < 0 ? errno : ca_file_drain(descriptor, CONFIG_LIMIT, &data, &size, pool);
    if (descriptor >= 0)
        close(descriptor);
    if (status != APR_SUCCESS)
        return apr_psprintf(pool, "cannot read %s: %s", path, ca_file_error(status, pool));
    const char *error = ca_settings_parse(settings, data, size, pool);
    return error ? apr_psprintf(pool, "%s, %s", path, error) : NULL;
}

const char *ca_options_load(const ca_options *options, ca_settings *settings, apr_pool_t *pool)
{
    ca_settings loaded = ca_settings_default;
    const char *error = options->config ? read_config(options->config, &loaded, pool) : NULL;
    CA_EACH_HEADER (option, options->settings)
        error = error ? error : ca_settings_set(&loaded, option->key, option->val, pool);
    error = error ? error : ca_settings_check(&loaded);
    if (!error)
        *settings = loaded;
    return error;
}

const char *ca_options_help(apr_pool_t *pool)
{
    return apr_pstrcat(pool,
                       "Usage: cachemgrd [--root DIR] [--config FILE] [--SETTING VALUE]...\n"
                       "Keeps the pages in a CacheAware root fresh, and within their space.\n"
                       "It stays in the foreground and logs to standard error.\n"
                       "\n"
                       "  --root DIR      the same as CacheAwareRoot (" CA_DEFAULT_ROOT ")\n"
                       "  --config FILE   settings, one \"name value\" a line; SIGHUP reloads it\n"
                       "  --check         check the settings, print them and exit\n"
                       "  --help, --version\n"
                       "\n"
                       "Settings, with their defaults:\n",
                       ca_settings_help(pool), NULL);
}
