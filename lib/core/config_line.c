#include "core/config_line.h"

#define BLANKS " \t"
#define AFTER_NAME BLANKS "=:"

const char ca_config_wrong_form[] = "the words are not of the setting's form";

/* "watch items;" must not name the table "items;". */
static bool ends_word(const char *text)
{
    return strchr(BLANKS, text[*text == ';']) != NULL;
}

/* Copies a word without its quotes, in which a doubled quote is one. Returns its end, or NULL. */
static const char *copy_word(const char *text, char *word)
{
    char quote = '\0';
    for (; *text && (quote || !ends_word(text)); text++) {
        if (quote && *text == quote && text[1] == quote)
            *word++ = *text++;
        else if (quote && *text == quote)
            quote = '\0';
        else if (!quote && strchr("\"'`", *text))
            quote = *text;
        else
            *word++ = *text;
    }
    *word = '\0';
    return quote ? NULL : text;
}

const char *ca_config_line_name(const char *text, apr_pool_t *pool)
{
    text += strspn(text, BLANKS);
    if (!*text || strchr("#;", *text))
        return NULL;
    return apr_pstrndup(pool, text, strcspn(text, AFTER_NAME "#;"));
}

const char *ca_config_line_split(ca_config_line *line, const char *text, const char *file,
                                 apr_pool_t *pool)
{
    *line = (ca_config_line){.name = ca_config_line_name(text, pool), .file = file, .pool = pool};
    if (!line->name)
        return NULL;
    apr_array_header_t *words = ca_text_list(pool);
    char *word = apr_palloc(pool, strlen(text) + 1);
    text += strspn(text, BLANKS) + strlen(line->name);
    text += strspn(text, BLANKS);
    text += *text == '=' || (*text == ':' && text[1] != ':'); /* "::1" is an address */
    for (text += strspn(text, BLANKS); *text && !strchr("#;", *text);
         text += strspn(text, BLANKS)) {
        if (!(text = copy_word(text, word)))
            return "a quote is not closed";
        ca_text_push(words, apr_pstrdup(pool, word));
    }
    line->words = (const char **)words->elts;
    line->count = words->nelts;
    return NULL;
}

bool ca_config_same_name(const char *one, const char *other)
{
    for (;; one++, other++) {
        one += strspn(one, "-_");
        other += strspn(other, "-_");
        if (apr_tolower(*one) != apr_tolower(*other))
            return false;
        if (!*one)
            return true;
    }
}

const ca_config_setting *ca_config_find(const ca_config_setting *table, const char *name)
{
    for (; table && table->name; table++)
        if (ca_config_same_name(table->name, name))
            return table;
    return NULL;
}

const char *ca_config_line_read(const ca_config_line *line, const ca_config_setting *setting,
                                void *config)
{
    bool fits = line->count >= setting->fewest && line->count <= setting->most &&
                (line->count == 0 || *line->words[0]);
    const char *error = fits ? setting->read(config, line) : ca_config_wrong_form;
    if (error != ca_config_wrong_form)
        return error;
    return apr_psprintf(line->pool, "%s takes %s", setting->name, setting->form);
}

const char *ca_config_line_path(const ca_config_line *line, const char *name)
{
    const char *slash = *name == '/' || !line->file ? NULL : strrchr(line->file, '/');
    if (!slash)
        return apr_pstrdup(line->pool, name);
    return apr_psprintf(line->pool, "%.*s/%s", (int)(slash - line->file), line->file, name);
}
