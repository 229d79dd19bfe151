#include "cachemgrd/applet/watches.h"

#include "cachemgrd/log.h"

static void warn(const ca_instance *instance, const char *cause, const char *remedy,
                 apr_pool_t *pool)
{
    ca_log("applet %s: %s, so results can be out of date for up to %" APR_INT64_T_FMT
           " seconds; %s",
           ca_text_printable(instance->name, pool), ca_text_printable(cause, pool),
           instance->applet->lifetime, ca_text_printable(remedy, pool));
}

static const ca_rule *rule_for(const ca_watchlist *watchlist, const char *table, apr_pool_t *pool)
{
    return ca_rule_find(watchlist->rules, ca_text_lower(table, pool));
}

static void review_table(const ca_watchlist *watchlist, const ca_instance *instance,
                         const char *table, apr_pool_t *pool)
{
    const ca_applet *applet = instance->applet;
    const ca_rule *rule = rule_for(watchlist, table, pool);
    if (!rule) {
        warn(instance, apr_pstrcat(pool, "no watch line covers ", table, NULL),
             apr_pstrcat(pool, "add to the daemon's settings: watch ", table, NULL), pool);
        return;
    }
    CA_EACH (const char *, column, rule->ignored)
        if (ca_applet_column(applet, *column) >= 0)
            warn(instance,
                 apr_psprintf(pool, "the watch line of %s ignores its field %s", table, *column),
                 "take it out of ignore=, or of the applet", pool);
    /* An SQL view on the table is taken to leave those rows out. */
    if (rule->skips->nelts && strcasecmp(table, applet->view) == 0)
        warn(instance, apr_psprintf(pool, "the watch line of %s skips rows that it shows", table),
             "give the applet an SQL view without them", pool);
}

void ca_watches_review(const ca_watchlist *watchlist, ca_instance *instance, apr_pool_t *pool)
{
    const ca_applet *applet = instance->applet;
    if (!applet->view)
        return;
    if (!watchlist) {
        ca_log("applet %s reads a view, but there is no database line; the origin answers instead",
               ca_text_printable(instance->name, pool));
        return;
    }
    instance->watched = rule_for(watchlist, applet->view, pool) != NULL;
    if (instance->watched || !applet->tables->nelts)
        review_table(watchlist, instance, applet->view, pool);
    else
        CA_EACH (const char *, table, applet->tables)
            review_table(watchlist, instance, *table, pool);
}
