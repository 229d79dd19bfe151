#include "cachemgrd/options.h"

#include "core/config_file.h"
#include "core/root.h"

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

static const char *set_value(ca_options *options, const char *name, const char *value)
{
    if (strcmp(name, "root") == 0) {
        options->root = value;
        return *value ? NULL : "--root needs a folder";
    }
    if (strcmp(name, "config") == 0) {
        options->config = value;
        return *value ? NULL : "--config needs a file";
    }
    apr_table_add(options->settings, name, value);
    return NULL;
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
        error = set_value(options, name, value);
    }
    return error;
}

static const char *read_line(void *context, const char *text, const char *file, apr_pool_t *pool)
{
    ca_configuration *configuration = context;
    const char *name = ca_config_line_name(text, pool), *error = NULL;
    ca_config_line line;
    if (!name)
        return "an option has no name";
    if (ca_config_same_name(name, "root"))
        return "the root is no setting, since it cannot be reloaded; give it as --root DIR";
    if (ca_duties_take(name)) {
        error = ca_config_line_split(&line, text, file, pool);
        return error ? error : ca_duties_read(configuration->duties, &line);
    }
    error = ca_settings_parse_line(&configuration->settings, text, pool);
    if (ca_settings_have(name))
        return error;
    return apr_pstrcat(pool, error, ca_duties_names(pool), NULL);
}

static const char *read_all(const ca_options *options, ca_configuration *loaded)
{
    apr_pool_t *pool = loaded->pool;
    const char *error =
        options->config ? ca_config_file_read(options->config, read_line, loaded, pool) : NULL;
    CA_EACH_HEADER (option, options->settings) {
        const char *text = apr_pstrcat(pool, option->key, "=", option->val, NULL);
        error = error ? error : read_line(loaded, text, NULL, pool);
    }
    if (error)
        return error;
    error = ca_settings_check(&loaded->settings);
    error = error ? error : ca_duties_check(loaded->duties, pool);
    /* What is wrong between lines has no one line. */
    return error && options->config ? apr_pstrcat(pool, options->config, ": ", error, NULL) : error;
}

const char *ca_options_load(const ca_options *options, ca_configuration *configuration,
                            apr_pool_t *pool, apr_pool_t *scratch)
{
    ca_configuration loaded = {.settings = ca_settings_default};
    apr_pool_create(&loaded.pool, pool);
    loaded.duties = ca_duties_make_configs(loaded.pool);
    const char *error = apr_pstrdup(scratch, read_all(options, &loaded));
    if (error)
        apr_pool_destroy(loaded.pool);
    else
        *configuration = loaded;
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
                       ca_settings_help(pool), ca_duties_help(pool), NULL);
}
