/* One line of a config file: a name, and the words after it. */
#ifndef CA_CONFIG_LINE_H
#define CA_CONFIG_LINE_H

#include "core/text.h"

typedef struct {
    const char *name;   /* NULL for a blank line or a comment */
    const char **words; /* without their quotes */
    int count;
    const char *file; /* NULL on the command line */
    apr_pool_t *pool; /* of these texts, and of the config that they go into */
} ca_config_line;

/* What `read` returns for words that are not of the setting's form. */
extern const char ca_config_wrong_form[];

typedef struct {
    const char *name;
    int fewest, most; /* words */
    /* NULL, ca_config_wrong_form, or what is wrong and how to write it. */
    const char *(*read)(void *config, const ca_config_line *line);
    const char *form, *meaning;
} ca_config_setting;

/* The name alone; NULL for a blank line or a comment. */
const char *ca_config_line_name(const char *text, apr_pool_t *pool);
/* Splits "name word..." or "name = word...". Quotes of either kind keep spaces, anywhere in a word.
 * Outside them, ";" or "#" at the start of a word begins a comment, as does ";" at the end of one.
 * NULL, or an error. */
const char *ca_config_line_split(ca_config_line *line, const char *text, const char *file,
                                 apr_pool_t *pool);
/* Letter case, "-" and "_" do not matter in a name. */
bool ca_config_same_name(const char *one, const char *other);
/* The setting of that name in a table that ends with a nameless one, or NULL. */
const ca_config_setting *ca_config_find(const ca_config_setting *table, const char *name);
/* Checks the count of words and calls `read`. NULL, or an error. */
const char *ca_config_line_read(const ca_config_line *line, const ca_config_setting *setting,
                                void *config);
/* `name` if it is absolute, or else its path from the folder of the line's file. */
const char *ca_config_line_path(const ca_config_line *line, const char *name);

#endif
