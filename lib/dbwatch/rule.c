#include "dbwatch/rule.h"

#include "dbwatch/login.h"

static bool add_columns(apr_array_header_t *columns, const char *value, apr_pool_t *pool)
{
    apr_array_header_t *names = ca_text_split(ca_text_lower(value, pool), ",", pool);
    apr_array_cat(columns, names);
    return names->nelts > 0;
}

static bool add_skips(ca_rule *rule, const char *value, apr_pool_t *pool)
{
    size_t length = strcspn(value, ":");
    if (!length || !value[length])
        return false;
    const char *column = ca_text_lower(apr_pstrndup(pool, value, length), pool);
    apr_array_header_t *patterns = ca_text_split(value + length + 1, ",", pool);
    CA_EACH (const char *, pattern, patterns)
        APR_ARRAY_PUSH(rule->skips, ca_skip) = (ca_skip){column, *pattern};
    return patterns->nelts > 0;
}

static bool set_option(ca_rule *rule, const char *word, apr_pool_t *pool)
{
    size_t length = strcspn(word, "=");
    const char *name = ca_text_lower(apr_pstrndup(pool, word, length), pool);
    const char *value = word + length + (word[length] == '=');
    if (strcmp(name, "key") == 0)
        return add_columns(rule->keys, value, pool);
    if (strcmp(name, "ignore") == 0)
        return add_columns(rule->ignored, value, pool);
    if (strcmp(name, "notable") == 0)
        return add_columns(rule->notable, value, pool);
    if (strcmp(name, "skip") == 0)
        return add_skips(rule, value, pool);
    if (strcmp(name, "probe") == 0)
        return *(rule->probe = value) != '\0';
    if (strcasecmp(word, "hard") == 0)
        return rule->hard = true;
    return false;
}

const char *ca_rule_parse(ca_rule *rule, const ca_config_line *line)
{
    apr_pool_t *pool = line->pool;
    *rule = (ca_rule){.table = ca_text_lower(*line->words, pool),
                      .keys = ca_text_list(pool),
                      .ignored = ca_text_list(pool),
                      .notable = ca_text_list(pool),
                      .skips = apr_array_make(pool, 1, sizeof(ca_skip))};
    if (strpbrk(rule->table, "=,.%"))
        return "watch starts with one table, without its database; the wildcard is *";
    for (int i = 1; i < line->count; i++) {
        const char *word = line->words[i];
        while (ca_text_ends(word, ",") && i + 1 < line->count && !strchr(line->words[i + 1], '='))
            word = apr_pstrcat(pool, word, line->words[++i], NULL);
        if (!set_option(rule, word, pool))
            return apr_psprintf(pool, "watch takes " CA_RULE_FORM ", not \"%s\"",
                                ca_text_printable(word, pool));
    }
    CA_EACH (const char *, column, rule->ignored)
        if (ca_rule_lists(rule->keys, *column) || ca_rule_lists(rule->notable, *column))
            return apr_psprintf(pool, "%s is ignored, so it cannot be a key or notable too",
                                ca_text_printable(*column, pool));
    return NULL;
}

static apr_array_header_t *copy_names(const apr_array_header_t *names, apr_pool_t *pool)
{
    apr_array_header_t *copy = ca_text_list(pool);
    CA_EACH (const char *, name, names)
        ca_text_push(copy, apr_pstrdup(pool, *name));
    return copy;
}

ca_rule ca_rule_copy(const ca_rule *rule, apr_pool_t *pool)
{
    apr_array_header_t *skips = apr_array_copy(pool, rule->skips);
    CA_EACH (ca_skip, skip, skips)
        *skip = (ca_skip){apr_pstrdup(pool, skip->column), apr_pstrdup(pool, skip->pattern)};
    return (ca_rule){.table = apr_pstrdup(pool, rule->table),
                     .keys = copy_names(rule->keys, pool),
                     .ignored = copy_names(rule->ignored, pool),
                     .notable = copy_names(rule->notable, pool),
                     .skips = skips,
                     .probe = apr_pstrdup(pool, rule->probe),
                     .hard = rule->hard};
}

static void add_option(apr_array_header_t *words, const char *lead, const char *value)
{
    if (value && *value)
        ca_text_push(words,
                     apr_pstrcat(words->pool, lead, ca_login_word(value, words->pool), NULL));
}

const char *ca_rule_describe(const ca_rule *rule, apr_pool_t *pool)
{
    apr_array_header_t *words = ca_text_list(pool);
    add_option(words, "", rule->table);
    add_option(words, "key=", apr_array_pstrcat(pool, rule->keys, ','));
    add_option(words, "ignore=", apr_array_pstrcat(pool, rule->ignored, ','));
    add_option(words, "notable=", apr_array_pstrcat(pool, rule->notable, ','));
    CA_EACH (const ca_skip, skip, rule->skips)
        add_option(words, "skip=", apr_pstrcat(pool, skip->column, ":", skip->pattern, NULL));
    add_option(words, "probe=", rule->probe);
    add_option(words, "", rule->hard ? "hard" : NULL);
    return apr_array_pstrcat(pool, words, ' ');
}

static int precision_of(const ca_rule *rule)
{
    int count = !ca_rule_is_wild(rule);
    for (const char *at = rule->table; *at; at++)
        count += *at != '*';
    return count;
}

const ca_rule *ca_rule_find(const apr_array_header_t *rules, const char *table)
{
    const ca_rule *best = NULL;
    CA_EACH (const ca_rule, rule, rules)
        if (ca_rule_matches(rule->table, table, strlen(table)) &&
            (!best || precision_of(rule) >= precision_of(best)))
            best = rule;
    return best;
}

bool ca_rule_is_wild(const ca_rule *rule)
{
    return strchr(rule->table, '*') != NULL;
}

bool ca_rule_lists(const apr_array_header_t *columns, const char *column)
{
    CA_EACH (const char *, name, columns)
        if (strcmp(*name, column) == 0)
            return true;
    return false;
}

bool ca_rule_matches(const char *pattern, const char *data, size_t size)
{
    const char *after_star = NULL;
    for (size_t at = 0, resume = 0; at < size;) {
        if (*pattern == '*') {
            after_star = ++pattern;
            resume = at;
        } else if (*pattern && *pattern == data[at]) {
            pattern++;
            at++;
        } else if (after_star) {
            pattern = after_star;
            at = ++resume;
        } else {
            return false;
        }
    }
    return !pattern[strspn(pattern, "*")];
}
