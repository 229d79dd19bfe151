#include "core/buffer.h"
#include "core/limit.h"
#include "core/response.h"
#include "tests/unit/unit.h"

#define HEAD "HTTP/1.1 200 OK\r\n"
#define CHUNKED HEAD "Transfer-Encoding: chunked\r\n\r\n"

static ca_refusal note_head(void *seen, int status, const apr_table_t *headers)
{
    const char *text = apr_itoa(pool, status);
    CA_EACH_HEADER (header, headers)
        text = apr_pstrcat(pool, text, "|", header->key, "=", header->val, NULL);
    ca_buffer_append(seen, text, strlen(text));
    ca_buffer_append(seen, ">", 1);
    return CA_ACCEPTED;
}

static ca_refusal note_body(void *seen, const char *data, size_t size)
{
    ca_buffer_append(seen, data, size);
    return CA_ACCEPTED;
}

/* "200|Name=value>body", or the refusal. The text is fed in pieces of up to `most` bytes. */
static const char *read_in_pieces(const char *text, size_t most)
{
    ca_buffer *seen = ca_buffer_make(pool);
    ca_response *response =
        ca_response_make((ca_response_reader){note_head, note_body, seen}, pool);
    ca_refusal refusal = CA_ACCEPTED;
    for (size_t left = strlen(text); left && !refusal.reason;) {
        size_t size = 1 + draw_below(most);
        size = CA_MIN(size, left);
        refusal = ca_response_feed(response, text, size);
        text += size;
        left -= size;
    }
    if (!refusal.reason)
        refusal = ca_response_end(response);
    return refusal.reason ? ca_refusal_describe(refusal, pool)
                          : apr_pstrmemdup(pool, seen->data, seen->size);
}

static const char *read_whole(const char *text)
{
    return read_in_pieces(text, SIZE_MAX / 2);
}

TEST(a_response_is_its_status_headers_and_body)
{
    EXPECT_TEXT(read_whole("HTTP/1.0 404\nA:  b \nA:c\n\nbody\n"), "404|A=b|A=c>body\n");
    EXPECT_TEXT(read_whole(HEAD "Content-Length: 0\r\n\r\n"), "200|Content-Length=0>");
    EXPECT_TEXT(read_whole(CHUNKED "2\r\nab\r\nA \r\n0123456789\r\n0\r\n\r\n"), "200>ab0123456789");
}

TEST(a_body_that_is_not_chunked_after_all_is_kept_whole)
{
    const char *line = repeat("x", 10000);
    EXPECT_TEXT(read_whole(apr_pstrcat(pool, CHUNKED, line, NULL)),
                apr_pstrcat(pool, "200>", line, NULL));
    EXPECT_TEXT(read_whole(CHUNKED "<p>\r\n"), "200><p>\r\n");
}

TEST(framing_that_could_be_read_in_two_ways_is_refused)
{
    EXPECT_PART(read_whole(HEAD "Transfer-Encoding: chunked\r\nContent-Length: 5\r\n\r\n0\r\n\r\n"),
                "malformed");
    EXPECT_PART(read_whole(HEAD "Content-Length: -1\r\n\r\n"), "not one number");
    EXPECT_PART(read_whole(HEAD "Content-Length : 1\r\n\r\nx"), "no header line");
    EXPECT_PART(read_whole(CHUNKED "1\r\nab\r\n0\r\n\r\n"), "longer than its size");
}

TEST(headers_have_a_limit)
{
    EXPECT_TEXT(read_whole(apr_pstrcat(pool, HEAD "A: ", repeat("a", CA_LIMIT_HEADERS), NULL)),
                "headers too large");
}

TEST(how_a_response_is_cut_into_pieces_changes_nothing)
{
    const char *const *starts = LIST(HEAD, CHUNKED, HEAD "Content-Length: 3\r\n\r\n", HEAD "\n");
    const char *const *pieces =
        LIST("\r\n", "\n", "abc", "3\r\nabc\r\n", "0\r\n\r\n", "A: b\r\n", " ", "x");
    int accepted = 0;
    for (int i = 0; i < 3000; i++) {
        const char *text = apr_pstrcat(pool, starts[draw_below(4)], draw_text(pieces, 5), NULL);
        const char *whole = read_whole(text);
        EXPECT_TEXT(read_in_pieces(text, 3), whole);
        accepted += ca_text_starts(whole, "200");
    }
    EXPECT(accepted > 500 && accepted < 2500, "%d were accepted", accepted);
}
