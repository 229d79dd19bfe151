#define ZLIB_CONST
#include <brotli/decode.h>
#include <zlib.h>

#include "core/compress.h"
#include "core/inspect.h"
#include "tests/unit/pages.h"

#define ROOM 4096

static ca_page compressed(const char *body)
{
    ca_page page = page_of("http://h/", body, 1);
    ca_compress_page(&page, pool);
    return page;
}

static const char *chosen(const char *accepted)
{
    ca_page page = compressed(body_of(1));
    return ca_compress_name(ca_compress_choose(&page, accepted));
}

static ca_reason soundness(const char *body, ca_expectation expected)
{
    ca_page page = page_of("http://h/", body, 1);
    return ca_inspect_soundness(&page, &expected).reason;
}

static ca_reason sharing(const char *body, const char *request)
{
    ca_page page = page_of("http://h/", body, 1);
    return ca_inspect_sharing(&page, headers_of(request), pool).reason;
}

TEST(the_gzip_copy_unpacks_to_the_page)
{
    ca_body copy = compressed(body_of(1)).bodies[CA_ENCODING_GZIP];
    char plain[ROOM] = "";
    z_stream stream = {.next_in = (const Bytef *)copy.data,
                       .avail_in = (uInt)copy.size,
                       .next_out = (Bytef *)plain,
                       .avail_out = ROOM - 1};
    EXPECT_NUMBER(inflateInit2(&stream, 16 + MAX_WBITS), Z_OK);
    EXPECT_NUMBER(inflate(&stream, Z_FINISH), Z_STREAM_END);
    inflateEnd(&stream);
    EXPECT_TEXT(plain, body_of(1));
}

TEST(the_brotli_copy_unpacks_to_the_page)
{
    ca_body copy = compressed(body_of(1)).bodies[CA_ENCODING_BROTLI];
    char plain[ROOM] = "";
    size_t size = ROOM - 1;
    EXPECT_NUMBER(BrotliDecoderDecompress((size_t)copy.size, (const uint8_t *)copy.data, &size,
                                          (uint8_t *)plain),
                  BROTLI_DECODER_RESULT_SUCCESS);
    EXPECT_TEXT(plain, body_of(1));
}

TEST(a_body_that_would_not_shrink_is_sent_plain)
{
    char noise[300] = "";
    for (size_t i = 0; i < sizeof noise - 1; i++)
        noise[i] = (char)(1 + draw_below(255));
    ca_page page = compressed(noise);
    EXPECT_NUMBER(ca_compress_choose(&page, "gzip, br"), CA_ENCODING_IDENTITY);
}

TEST(only_text_is_worth_compressing)
{
    EXPECT_TRUE(ca_compress_suits("Text/HTML; charset=utf-8") &&
                ca_compress_suits("image/svg+xml"));
    EXPECT_TRUE(!ca_compress_suits("image/png; name=a.json") && !ca_compress_suits(NULL));
}

TEST(the_encoding_follows_the_clients_weights)
{
    EXPECT_TEXT(chosen("gzip, deflate, br"), "br");
    EXPECT_TEXT(chosen("br;q=0.5, GZIP ; q=0.51"), "gzip");
    EXPECT_TEXT(chosen("*, br;q=0"), "gzip");
    EXPECT_TEXT(chosen("gzip;q=0.000, brotli"), NULL);
    EXPECT_TEXT(chosen(NULL), NULL);
}

TEST(a_page_that_php_abandoned_is_unsound_but_an_article_about_it_is_not)
{
    const char *error = "<b>Fatal error</b>:  Oops in <b>a.php</b> on line <b>3</b>";
    EXPECT_NUMBER(soundness(error, (ca_expectation){0}), CA_REASON_PHP_ERROR);
    EXPECT_NUMBER(soundness(apr_pstrcat(pool, error, "</html>", NULL), (ca_expectation){0}),
                  CA_REASON_NONE);
    EXPECT_NUMBER(soundness("", (ca_expectation){0}), CA_REASON_EMPTY);
}

TEST(size_and_marker_are_checked_when_asked_for)
{
    EXPECT_NUMBER(soundness("1234", (ca_expectation){.min_size = 5}), CA_REASON_SMALL_BODY);
    EXPECT_NUMBER(soundness("12345", (ca_expectation){.min_size = 5}), CA_REASON_NONE);
    EXPECT_NUMBER(soundness("a<!--END-->", (ca_expectation){.marker = "<!--end-->"}),
                  CA_REASON_NONE);
    EXPECT_NUMBER(soundness(apr_pstrcat(pool, "<!--end-->", repeat("a", 9000), NULL),
                            (ca_expectation){.marker = "<!--end-->"}),
                  CA_REASON_NO_MARKER);
}

TEST(a_page_that_was_closed_is_not_replaced_by_one_that_is_not)
{
    ca_page old = page_of("http://h/", "<html>news</html>", 1);
    EXPECT_NUMBER(soundness("Database error", (ca_expectation){.old = &old}), CA_REASON_NO_MARKER);
}

TEST(a_nonce_in_a_meta_policy_is_one_visitors)
{
    EXPECT_NUMBER(
        sharing("<meta><META http-equiv=Content-Security-Policy content=\"'nonce-x'\">", ""),
        CA_REASON_NONCE);
    EXPECT_NUMBER(sharing("<meta a><p>Content-Security-Policy: 'nonce-x'", ""), CA_REASON_NONE);
}

TEST(a_page_that_repeats_a_request_header_is_one_visitors)
{
    EXPECT_NUMBER(sharing("You are 192.0.2.7", "X-Real-IP: 192.0.2.7"), CA_REASON_REFLECTED);
    EXPECT_NUMBER(sharing("a&amp;marmalade", "X-Thing: a&marmalade"), CA_REASON_REFLECTED);
    EXPECT_NUMBER(sharing("text/html http://h/b", "Accept: text/html\nReferer: http://h/b"),
                  CA_REASON_NONE);
}
