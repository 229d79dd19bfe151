#include "core/hash.h"
#include "core/meta.h"
#include "tests/unit/pages.h"

static bool parses(const char *text, ca_page *page)
{
    return ca_meta_parse(apr_pstrdup(pool, text), strlen(text), page, pool);
}

static const char *example(void)
{
    ca_page page = page_of("http://h/", "x", 1);
    return ca_meta_format(&page, pool);
}

/* The example with one more line, and a checksum that is true. */
static bool parses_with(const char *line)
{
    ca_page page;
    const char *text = example();
    text = apr_psprintf(pool, "%.*s%s\n", (int)(strstr(text, "\ncrc ") + 1 - text), text, line);
    unsigned sum = (unsigned)ca_hash_checksum(0, text, strlen(text));
    return parses(apr_psprintf(pool, "%scrc %08x\n", text, sum), &page);
}

TEST(metadata_comes_back_whatever_its_texts_hold)
{
    const char *const *pieces = LIST("\\", "n", "\n", "\r", " ", ": ", "status 404", "\xff");
    for (int round = 0; round < 2000; round++) {
        ca_page page = page_of("https://h:81/", "x", 1 + (apr_time_t)draw_below(1LL << 52)), found;
        const char *value = draw_text(pieces, 6);
        page.url.target = draw_target();
        page.error = draw_text(pieces, 6);
        apr_table_add(page.headers, "Link", value);
        apr_table_add(page.headers, "Link", "second");
        const char *text = ca_meta_format(&page, pool);
        EXPECT(parses(text, &found), "for %s", text);
        EXPECT_TEXT(found.url.target, page.url.target);
        EXPECT_TEXT(ca_page_header(&found, "link"), value);
        EXPECT_NUMBER(found.born, page.born);
        EXPECT_TEXT(ca_meta_format(&found, pool), text);
    }
}

TEST(any_cut_and_any_flipped_bit_is_noticed)
{
    ca_page page;
    const char *text = example();
    for (size_t at = 0; text[at]; at++) {
        EXPECT(!parses(apr_pstrndup(pool, text, at), &page), "cut at %d", (int)at);
        for (int bit = 0; bit < 8; bit++) {
            char *damaged = apr_pstrdup(pool, text);
            damaged[at] ^= 1 << bit;
            EXPECT(!ca_meta_parse(damaged, strlen(text), &page, pool), "flipped at %d", (int)at);
        }
    }
}

TEST(an_unknown_key_is_passed_over_but_a_wild_value_is_not)
{
    EXPECT_TRUE(parses_with("added-later 1"));
    const char *const *lines = LIST("size -1", "size 99999999999", "born 9223372036854775807",
                                    "method X", "header a", "tag");
    for (; *lines; lines++)
        EXPECT(!parses_with(*lines), "for %s", *lines);
}
