#include "cachemgrd/duties.h"

#include "cachemgrd/applet/applets.h"
#include "cachemgrd/channel/server.h"
#include "cachemgrd/console/console.h"
#include "cachemgrd/dbwatch/dbwatch.h"
#include "cachemgrd/evict/choice.h"
#include "cachemgrd/history/history.h"
#include "cachemgrd/policy/policy.h"
#include "cachemgrd/replicate/replicate.h"
#include "cachemgrd/warehouse/warehouse.h"

/* A duty comes after those that it builds on. */
static const ca_duty *const duties[] = {
    &ca_channel_duty,   /* the socket for the module and the tools */
    &ca_choice_duty,    /* the eviction policy */
    &ca_dbwatch_duty,   /* follows the database */
    &ca_applet_duty,    /* query applets */
    &ca_warehouse_duty, /* fetches registered URLs */
    &ca_replicate_duty, /* the cluster */
    &ca_webcal_duty,    /* a WebCaL policy */
    &ca_history_duty,   /* traffic over time */
    &ca_console_duty,   /* answers the console */
    NULL,
};

#define EACH_DUTY(i) for (size_t i = 0; duties[i]; i++)

struct ca_duty_configs {
    void *of[CA_COUNT(duties)];
};

struct ca_duty_states {
    void *of[CA_COUNT(duties)];
};

ca_duty_configs *ca_duties_make_configs(apr_pool_t *pool)
{
    ca_duty_configs *configs = apr_pcalloc(pool, sizeof *configs);
    EACH_DUTY (i)
        if (duties[i]->make_config)
            configs->of[i] = duties[i]->make_config(pool);
    return configs;
}

bool ca_duties_take(const char *name)
{
    EACH_DUTY (i)
        if (ca_config_find(duties[i]->settings, name))
            return true;
    return false;
}

const char *ca_duties_read(ca_duty_configs *configs, const ca_config_line *line)
{
    EACH_DUTY (i) {
        const ca_config_setting *setting = ca_config_find(duties[i]->settings, line->name);
        if (setting)
            return ca_config_line_read(line, setting, configs->of[i]);
    }
    return "there is no such setting";
}

const char *ca_duties_check(ca_duty_configs *configs, apr_pool_t *pool)
{
    const char *error = NULL;
    EACH_DUTY (i)
        if (!error && duties[i]->check)
            error = duties[i]->check(configs->of[i], pool);
    return error;
}

const char *ca_duties_describe(const ca_duty_configs *configs, apr_pool_t *pool)
{
    const char *text = "";
    EACH_DUTY (i)
        if (duties[i]->describe)
            text = apr_pstrcat(pool, text, duties[i]->describe(configs->of[i], pool), NULL);
    return text;
}

const char *ca_duties_names(apr_pool_t *pool)
{
    const char *text = "";
    EACH_DUTY (i)
        for (const ca_config_setting *each = duties[i]->settings; each && each->name; each++)
            text = apr_pstrcat(pool, text, ", ", each->name, NULL);
    return text;
}

const char *ca_duties_help(apr_pool_t *pool)
{
    const char *text = "";
    EACH_DUTY (i) {
        text = apr_pstrcat(pool, text, duties[i]->settings ? "\n" : "", NULL);
        for (const ca_config_setting *each = duties[i]->settings; each && each->name; each++) {
            /* help2man takes two spaces for a name's end, and lines of one indent as its text. */
            const char *name = apr_psprintf(pool, "  %-14s  ", each->name);
            text = apr_psprintf(pool, "%s%s%s:\n%*s%s\n", text, name, each->form, (int)strlen(name),
                                "", each->meaning);
        }
    }
    return text;
}

void ca_duties_start(ca_daemon *daemon, apr_pool_t *pool)
{
    daemon->duties = apr_pcalloc(pool, sizeof *daemon->duties);
    EACH_DUTY (i)
        if (duties[i]->start)
            daemon->duties->of[i] = duties[i]->start(daemon, pool);
}

void ca_duties_configure(ca_daemon *daemon, const ca_duty_configs *configs, apr_pool_t *scratch)
{
    EACH_DUTY (i)
        if (duties[i]->configure)
            duties[i]->configure(daemon->duties->of[i], configs->of[i], scratch);
}

bool ca_duties_pass(ca_daemon *daemon, apr_pool_t *scratch)
{
    bool busy = false;
    EACH_DUTY (i)
        if (duties[i]->pass)
            busy |= duties[i]->pass(daemon->duties->of[i], scratch);
    return busy;
}

void ca_duties_hear(ca_daemon *daemon, const ca_record *record, apr_pool_t *scratch)
{
    EACH_DUTY (i)
        if (duties[i]->hear)
            duties[i]->hear(daemon->duties->of[i], record, scratch);
}

void ca_duties_see(ca_daemon *daemon, const char *name, const ca_page *page, apr_pool_t *scratch)
{
    EACH_DUTY (i)
        if (duties[i]->see)
            duties[i]->see(daemon->duties->of[i], name, page, scratch);
}

void ca_duties_stop(ca_daemon *daemon)
{
    for (size_t i = CA_COUNT(duties) - 1; i-- > 0;)
        if (duties[i]->stop)
            duties[i]->stop(daemon->duties->of[i]);
}

void *ca_duties_state(const ca_daemon *daemon, const ca_duty *duty)
{
    EACH_DUTY (i)
        if (duties[i] == duty)
            return daemon->duties->of[i];
    return NULL;
}
