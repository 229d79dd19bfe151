#include "core/config_line.h"
#include "tests/unit/unit.h"

static ca_config_line line;

/* The name and the words, with bars between them. */
static const char *split(const char *text)
{
    const char *error = ca_config_line_split(&line, text, "/etc/cache/main.conf", pool);
    const char *joined = line.name;
    for (int i = 0; i < line.count; i++)
        joined = apr_pstrcat(pool, joined, "|", line.words[i], NULL);
    return error ? error : joined;
}

TEST(a_line_is_split_however_it_is_spaced)
{
    EXPECT_TEXT(split("watch posts key=id"), "watch|posts|key=id");
    EXPECT_TEXT(split(" watch\t=\tposts  key=id "), "watch|posts|key=id");
    EXPECT_TEXT(split("watch: posts"), "watch|posts");
    EXPECT_TEXT(split("peer ::1"), "peer|::1");
    EXPECT_TEXT(split("watch"), "watch");
}

TEST(a_comment_begins_at_a_word_and_outside_quotes)
{
    EXPECT_TEXT(split("; watch posts"), NULL);
    EXPECT_TEXT(split("url /a;b#c # it's a comment"), "url|/a;b#c");
    EXPECT_TEXT(split("probe=\"a ; 'b' \"\"c\"\"\" ''"), "probe|a ; 'b' \"c\"|");
    EXPECT_TEXT(split("watch items;"), "watch|items");
    EXPECT_TEXT(split("watch 'a;' items; it's a comment"), "watch|a;|items");
    EXPECT_TEXT(split("probe \"a"), "a quote is not closed");
}

TEST(a_relative_path_starts_at_the_files_folder)
{
    split("include tables.conf");
    EXPECT_TEXT(ca_config_line_path(&line, "tables.conf"), "/etc/cache/tables.conf");
    EXPECT_TEXT(ca_config_line_path(&line, "/tables.conf"), "/tables.conf");
    line.file = NULL;
    EXPECT_TEXT(ca_config_line_path(&line, "tables.conf"), "tables.conf");
}

static const char *read_mode(void *config, const ca_config_line *given)
{
    *(const char **)config = given->words[0];
    return strcmp(given->words[0], "soft") == 0 ? NULL : ca_config_wrong_form;
}

TEST(words_of_the_wrong_form_or_number_get_the_form)
{
    static const ca_config_setting table[] = {{"purge_mode", 1, 1, read_mode, "soft", ""}, {NULL}};
    const char *wrong[] = {"purge_mode", "purge_mode hard", "purge_mode soft soft"}, *mode = NULL;
    for (size_t i = 0; i < CA_COUNT(wrong); i++) {
        split(wrong[i]);
        EXPECT_TEXT(ca_config_line_read(&line, table, &mode), "purge_mode takes soft");
    }
    split("Purge-Mode soft");
    EXPECT_TEXT(ca_config_line_read(&line, ca_config_find(table, line.name), &mode), NULL);
    EXPECT_TEXT(mode, "soft");
}
