#include "cachemgrd/applet/settings.h"

#include "core/file.h"
#include "dbwatch/login.h"
#include "query/applet.h"

#define USUAL_MEMORY (64 * 1024 * 1024L)
#define USUAL_ANNOUNCED 16

void *ca_applet_settings_make(apr_pool_t *pool)
{
    ca_applet_settings settings = {apr_array_make(pool, 2, sizeof(ca_configured_applet)),
                                   ca_text_list(pool), USUAL_MEMORY, USUAL_ANNOUNCED};
    return apr_pmemdup(pool, &settings, sizeof settings);
}

static const char *load(const char *path, ca_applet **applet, apr_pool_t *pool)
{
    char *data = NULL;
    size_t size = 0;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return ca_file_error(errno, pool);
    apr_status_t status = ca_file_drain(descriptor, CA_LIMIT_APPLET, &data, &size, pool);
    close(descriptor);
    if (status != APR_SUCCESS)
        return status == EFBIG ? "it is larger than 256 KiB" : ca_file_error(status, pool);
    return ca_applet_parse(data, size, applet, pool);
}

static const char *read_applet(void *config, const ca_config_line *line)
{
    ca_applet_settings *settings = config;
    const char *name = line->words[0], *path = ca_config_line_path(line, line->words[1]);
    ca_applet *applet = NULL;
    CA_EACH (const ca_configured_applet, each, settings->applets)
        if (strcmp(each->name, name) == 0)
            return "there is already an applet of this name";
    const char *error = load(path, &applet, line->pool);
    if (error || !applet)
        return apr_psprintf(line->pool, "%s: %s", path, error);
    APR_ARRAY_PUSH(settings->applets, ca_configured_applet) =
        (ca_configured_applet){name, path, applet->text};
    return NULL;
}

static const char *read_memory(void *config, const ca_config_line *line)
{
    const char *size =
        apr_pstrcat(line->pool, line->words[0], line->count > 1 ? line->words[1] : "", NULL);
    return ca_text_to_bytes(size, &((ca_applet_settings *)config)->memory) ? NULL
                                                                           : ca_config_wrong_form;
}

static const char *read_announced(void *config, const ca_config_line *line)
{
    char *end = NULL;
    int64_t count = ((ca_applet_settings *)config)->announced =
        apr_strtoi64(*line->words, &end, 10);
    return apr_isdigit(**line->words) && !*end && count <= CA_LIMIT_ANNOUNCED
               ? NULL
               : ca_config_wrong_form;
}

static const char *read_views(void *config, const ca_config_line *line)
{
    for (int i = 0; i < line->count; i++)
        apr_array_cat(((ca_applet_settings *)config)->views,
                      ca_text_split(line->words[i], ",", line->pool));
    return NULL;
}

const ca_config_setting ca_applet_lines[] = {
    {"applet", 2, 2, read_applet, "NAME FILE", "a query applet, for CacheAwareApplet NAME"},
    {"applet_memory", 1, 2, read_memory, "SIZE",
     "the budget of an applet that names none, and the most for an announced one; 64M by default"},
    {"applet_announced", 1, 1, read_announced, "COUNT, up to 256",
     "how many applets that origins announce are kept; 16 by default"},
    {"applet_views", 1, 256, read_views, "NAME...",
     "the tables and views that announced applets may read; none by default"},
    {0}};

const char *ca_applet_settings_describe(const void *settings, apr_pool_t *pool)
{
    const ca_applet_settings *self = settings;
    const char *text = "";
    CA_EACH (const ca_configured_applet, each, self->applets)
        text = apr_psprintf(pool, "%sapplet %s %s\n", text, ca_login_word(each->name, pool),
                            ca_login_word(each->path, pool));
    CA_EACH (const char *, view, self->views)
        text = apr_psprintf(pool, "%sapplet_views %s\n", text, ca_login_word(*view, pool));
    if (self->memory != USUAL_MEMORY)
        text = apr_psprintf(pool, "%sapplet_memory %" APR_INT64_T_FMT "\n", text, self->memory);
    if (self->announced != USUAL_ANNOUNCED)
        text = apr_psprintf(pool, "%sapplet_announced %d\n", text, (int)self->announced);
    return text;
}
