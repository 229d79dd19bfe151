#include "dbwatch/probe.h"

/* A table's probes keep the server busy for a tenth of the time at most. */
#define REST_PER_COST 9

/* In hexadecimal, which no SQL mode reads differently. */
static const char *like_pattern(const char *pattern, apr_pool_t *pool)
{
    char *digits = apr_pcalloc(pool, 4 * strlen(pattern) + 1), *out = digits;
    for (; *pattern; pattern++) {
        if (strchr("%_|", *pattern))
            out += apr_snprintf(out, 3, "%02x", '|');
        out += apr_snprintf(out, 3, "%02x", *pattern == '*' ? '%' : (unsigned char)*pattern);
    }
    return apr_psprintf(pool, "X'%s' ESCAPE '|'", digits);
}

static const char *skipped_rows(const ca_table *table, apr_pool_t *pool)
{
    const char *text = "0";
    CA_EACH (const ca_skip, skip, table->rule->skips)
        if (ca_schema_column(table, skip->column))
            text =
                apr_psprintf(pool, "%s OR CAST(%s AS BINARY) LIKE %s", text,
                             ca_login_quote(skip->column, pool), like_pattern(skip->pattern, pool));
    return text;
}

/* Each row is hashed whole, so that values which change places do not cancel out. MySQL 9.6
 * has no MD5. */
static const char *checksum_query(const ca_table *table, apr_pool_t *pool)
{
    apr_array_header_t *sums = ca_text_list(pool);
    ca_text_push(sums, "0");
    CA_EACH (const ca_column, column, table->columns)
        if (!column->ignored)
            ca_text_push(sums, apr_psprintf(pool, "IFNULL(CRC32(%s), -1)",
                                            ca_login_quote(column->name, pool)));
    return apr_psprintf(pool,
                        "SELECT COUNT(*), SUM(CAST(CONV(LEFT(SHA2(CONCAT_WS(',', %s), 256), 15), "
                        "16, 10) AS UNSIGNED)) FROM %s WHERE (%s) IS NOT TRUE",
                        apr_array_pstrcat(pool, sums, ','), ca_login_quote(table->sql_name, pool),
                        skipped_rows(table, pool));
}

static bool is_statement(const char *sql, apr_pool_t *pool)
{
    static const char *const verbs[] = {"select", "with", "show"};
    const char *text = ca_text_lower(ca_text_trim(sql, strlen(sql), pool), pool);
    for (size_t i = 0; i < CA_COUNT(verbs); i++)
        if (ca_text_starts(text, verbs[i]) && apr_isspace(text[strlen(verbs[i])]))
            return true;
    return ca_text_starts(text, "checksum table ");
}

const char *ca_probe_query(const ca_table *table, apr_pool_t *pool)
{
    const char *own = table->rule->probe;
    if (!own)
        return checksum_query(table, pool);
    if (is_statement(own, pool))
        return own;
    return apr_psprintf(pool, "SELECT %s FROM %s", own, ca_login_quote(table->sql_name, pool));
}

apr_interval_time_t ca_probe_interval(const ca_watchlist *watchlist, apr_interval_time_t last,
                                      bool changed, apr_interval_time_t cost)
{
    apr_interval_time_t wanted = changed ? last / 3 : last + last / 4;
    wanted = CA_MAX(watchlist->probe_min, CA_MIN(watchlist->probe_max, wanted));
    return CA_MAX(wanted, cost * REST_PER_COST);
}
