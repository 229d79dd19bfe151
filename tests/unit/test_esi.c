#include "core/compress.h"
#include "core/esi.h"
#include "core/hash.h"
#include "core/limit.h"
#include "tests/unit/pages.h"

/* Without a NUL after it, so that the sanitizer sees a read past the end. */
static apr_array_header_t *parsed(const char *text)
{
    size_t size = strlen(text);
    return ca_esi_parse(memcpy(apr_palloc(pool, size), text, size), size, pool);
}

/* The text that is kept, with each include as [source] or [source|alternative]. */
static const char *outline(const char *text)
{
    apr_array_header_t *parts = parsed(text), *words = ca_text_list(pool);
    CA_EACH (const ca_part, part, parts) {
        ca_text_push(words, apr_pstrmemdup(pool, text + part->offset, (size_t)part->size));
        if (part->source)
            ca_text_push(words, apr_pstrcat(pool, "[", part->source, part->alternative ? "|" : "",
                                            part->alternative ? part->alternative : "", "]", NULL));
    }
    return apr_array_pstrcat(pool, words, '\0');
}

/* Markup, and its outline. */
static const char *const elements[][2] = {
    {"text < <b>bold</b>", "text < <b>bold</b>"},
    {"<!-- plain -->", "<!-- plain -->"},
    {"<esi:include src=\"/a\"/>", "[/a]"},
    {"<esi:include\n alt = '/b' onerror='continue' src='/a>' ></esi:include>", "[/a>|/b]"},
    {"<esi:include src=\"/a?b=1&amp;c=&#039; \xc3\xa9#d\" />", "[/a?b=1&c='%20%C3%A9]"},
    {"<esi:include alt=\"/b\"/>", ""},
    {"<esi:include src=/a>", "<esi:include src=/a>"},
    {"<esi:comment text=\"note\"/>", ""},
    {"<esi:remove><esi:include src=\"/a\"/>--></esi:remove>", ""},
    {"<!--esi <i><esi:include src=\"/a\"/></i>-->", " <i>[/a]</i>"},
    {"<!--esi-->", ""}};

static const char *draw_soup(void)
{
    return draw_text(LIST("<esi:include", "</esi:include>", "<esi:remove>", "</esi:remove>",
                          "<esi:comment", "<!--esi", "-->", " src=\"/a\"", " alt='", "\"", "'", "=",
                          "/>", ">", "<", "&amp;", "&", "#", " ", "\n", "text"),
                     25);
}

TEST(only_a_reply_that_says_so_is_a_shell)
{
    EXPECT_TRUE(ca_esi_is_wanted(headers_of("Surrogate-Control: content=\"ESI/1.0\""), pool));
    EXPECT_TRUE(!ca_esi_is_wanted(headers_of("Surrogate-Control: max-age=60"), pool));
    EXPECT_TRUE(!ca_esi_is_wanted(headers_of("Surrogate-Capability: a=ESI/1.0"), pool));
}

TEST(elements_mean_the_same_in_any_order)
{
    for (int round = 0; round < 3000; round++) {
        const char *text = "", *wanted = "";
        for (size_t left = draw_below(8); left; left--) {
            const char *const *element = elements[draw_below(CA_COUNT(elements))];
            text = apr_pstrcat(pool, text, element[0], NULL);
            wanted = apr_pstrcat(pool, wanted, element[1], NULL);
        }
        EXPECT_TEXT(outline(text), wanted);
    }
}

TEST(what_is_left_open_ends_with_the_body)
{
    EXPECT_TEXT(outline("a<esi:remove>b"), "a");
    EXPECT_TEXT(outline("a<!--esi b"), "a b");
    EXPECT_TEXT(outline("a<esi:include src=\"/b"), "a<esi:include src=\"/b");
}

TEST(the_parts_of_any_body_lie_in_order_within_it)
{
    for (int round = 0; round < 20000; round++) {
        const char *text = draw_soup();
        apr_array_header_t *parts = parsed(text);
        int64_t reached = 0;
        CA_EACH (const ca_part, part, parts) {
            EXPECT(part->offset >= reached && part->size >= 0, "for %s", text);
            reached = part->offset + part->size;
            EXPECT(reached <= (int64_t)strlen(text), "for %s", text);
            EXPECT_NUMBER(part->checksum,
                          ca_hash_checksum(0, text + part->offset, (size_t)part->size));
            EXPECT(!part->source || !strpbrk(part->source, " \n#"), "for %s", text);
        }
    }
}

TEST(a_body_past_the_limit_of_elements_is_no_shell)
{
    const char *include = "<esi:include src='/a'/>";
    EXPECT_NUMBER(parsed(repeat(include, CA_LIMIT_PARTS - 1))->nelts, CA_LIMIT_PARTS);
    EXPECT_TRUE(!parsed(repeat(include, CA_LIMIT_PARTS + 1)));
}

TEST(a_run_of_unfinished_tags_is_read_once)
{
    EXPECT_NUMBER(parsed(repeat("<esi:include src='", 50000))->nelts, 1);
}

TEST(an_include_means_a_type_a_target_on_its_own_host)
{
    ca_url base = url_of("http://h/dir/page.php?k=v");
    EXPECT_TEXT(ca_esi_resolve("../part.php!a=1.html", &base, pool), "/part.php?a=1");
    EXPECT_TEXT(ca_esi_resolve("http://h/part", &base, pool), "/part");
    EXPECT_TEXT(ca_esi_resolve("http://other/part", &base, pool), NULL);
}

TEST(the_pieces_of_a_stored_shell_unpack_to_its_text)
{
    for (int round = 0; round < 200; round++) {
        const char *text = apr_pstrcat(pool, draw_soup(), body_of(round), draw_soup(), NULL);
        ca_page page = page_of("http://h/", text, 1);
        page.parts = parsed(text);
        ca_compress_page(&page, pool);
        ca_splice plain = ca_splice_begin(false, pool), packed = ca_splice_begin(true, pool);
        CA_EACH (const ca_part, part, page.parts) {
            ca_piece piece = ca_esi_piece(&page, part);
            EXPECT_TRUE(piece.packed);
            ca_splice_add(&plain, &piece);
            ca_splice_add(&packed, &piece);
        }
        ca_splice_end(&packed);
        const ca_buffer *again = ca_splice_unpack(packed.body, SIZE_MAX, pool);
        EXPECT(again && again->size == plain.body->size, "for %s", text);
        EXPECT_TRUE(!again->size || memcmp(again->data, plain.body->data, again->size) == 0);
    }
}
