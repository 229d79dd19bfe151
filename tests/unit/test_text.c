#include "core/hash.h"
#include "core/lines.h"
#include "tests/unit/unit.h"

#define LINES(bytes) joined(ca_lines_split(bytes, sizeof(bytes) - 1, pool))

static int64_t bytes(const char *text)
{
    int64_t value = 0;
    return ca_text_to_bytes(text, &value) ? value : -1;
}

static int64_t seconds(const char *text)
{
    int64_t value = 0;
    return ca_text_to_seconds(text, &value) ? value : -1;
}

TEST(split_trims_and_drops_empty_pieces)
{
    EXPECT_TEXT(joined(ca_text_split(" a ,, b c;\t;d,", ",;", pool)), "a|b c|d");
    EXPECT_NUMBER(ca_text_split(NULL, ",", pool)->nelts, 0);
}

TEST(sort_removes_repeats)
{
    apr_array_header_t *list = ca_text_split("b a c a b", " ", pool);
    ca_text_sort(list);
    EXPECT_TEXT(joined(list), "a|b|c");
}

TEST(find_ignores_case_and_stays_within_its_size)
{
    const char data[] = "a\0</HTML>";
    EXPECT_TRUE(ca_text_find(data, 9, "</html>") == data + 2);
    EXPECT_TRUE(!ca_text_find(data, 8, "</html>"));
}

TEST(printable_text_is_bounded_and_cannot_end_a_quote_or_a_line)
{
    EXPECT_TEXT(ca_text_printable("a\"\\\r\n\xff", pool), "a%22%5C%0D%0A%FF");
    for (size_t length = 290; length < 310; length++) {
        const char *text = apr_pstrcat(pool, repeat("a", length), repeat("\n", 30), NULL);
        const char *shown = ca_text_printable(text, pool);
        EXPECT(strlen(shown) <= 305 && ca_text_ends(shown, "..."), "%s", shown);
    }
}

TEST(sizes_are_read_in_powers_of_1024)
{
    EXPECT_NUMBER(bytes("512"), 512);
    EXPECT_NUMBER(bytes("64k"), 65536);
    EXPECT_NUMBER(bytes("1.5 GB"), 3LL << 29);
    EXPECT_NUMBER(bytes("2TiB"), 2LL << 40);
}

TEST(times_are_read_with_their_units)
{
    EXPECT_NUMBER(seconds("90"), 90);
    EXPECT_NUMBER(seconds("10 MIN"), 600);
    EXPECT_NUMBER(seconds("1.5h"), 5400);
    EXPECT_NUMBER(seconds("2 days"), 172800);
}

TEST(a_decimal_time_loses_no_second_to_rounding)
{
    for (int tenths = 1; tenths < 1000; tenths++)
        EXPECT_NUMBER(seconds(apr_psprintf(pool, "%d.%dh", tenths / 10, tenths % 10)),
                      tenths * 360);
}

TEST(what_is_no_quantity_is_refused)
{
    const char *const *texts = LIST("", "k", "-1", "1e3", "0x10", "inf", "1.", "1,5", "1 k b", "1x",
                                    "99999999999999999999", repeat("9", 400));
    for (; *texts; texts++)
        EXPECT(bytes(*texts) == -1 && seconds(*texts) == -1, "for %s", *texts);
}

TEST(lines_keep_their_numbers_under_any_ending)
{
    EXPECT_TEXT(LINES("a\r\n\r\n b \rc\n\nd"), "a||b|c||d");
    EXPECT_TEXT(LINES(""), "");
}

TEST(lines_lose_marks_and_no_break_spaces)
{
    EXPECT_TEXT(LINES("\xef\xbb\xbfx\xc2\xa0\n\xef\xbb\xbfy\xc3\xa0"), "x|y\xc3\xa0");
}

TEST(utf16_is_read_with_or_without_a_mark)
{
    EXPECT_TEXT(LINES("\xff\xfex\0\n\0\xe9\0"), "x|\xc3\xa9");
    EXPECT_TEXT(LINES("\xfe\xff\0x\0\n\0y"), "x|y");
    EXPECT_TEXT(LINES("x\0\n\0y\0"), "x|y");
    EXPECT_TEXT(LINES("\0x\0\n\0y"), "x|y");
}

TEST(bytes_that_are_not_text_give_no_lines)
{
    EXPECT_TEXT(LINES("xy\0z"), NULL);
    EXPECT_TEXT(LINES("x\0y"), NULL);
    EXPECT_TEXT(LINES("x\0\0\0"), NULL);
    EXPECT_TEXT(LINES("\xff\xfe\x00\xd8"), NULL);
}

TEST(digests_match_their_published_values)
{
    EXPECT_TEXT(ca_hash_md5(NULL, 0, pool), "d41d8cd98f00b204e9800998ecf8427e");
    EXPECT_TEXT(ca_hash_md5("abc", 3, pool), "900150983cd24fb0d6963f7d28e17f72");
    EXPECT_NUMBER(ca_hash_checksum(ca_hash_checksum(0, "1234", 4), "56789", 5), 0xcbf43926);
    EXPECT_NUMBER(ca_hash_checksum(7, NULL, 0), 7);
    EXPECT_NUMBER(ca_hash_byte(CA_HASH_START, 'a'), 0xaf63dc4c8601ec8cULL);
}

TEST(a_hash_tells_where_one_string_ends)
{
    EXPECT_TRUE(ca_hash_add(ca_hash_add(CA_HASH_START, "ab"), "c") !=
                ca_hash_add(ca_hash_add(CA_HASH_START, "a"), "bc"));
}

TEST(a_refusal_is_safe_in_a_header_whatever_is_to_blame)
{
    EXPECT_TEXT(ca_refusal_describe(CA_REFUSED(COOKIE, "a\"\r\n"), pool), "cookie a%22%0D%0A");
    for (ca_reason reason = 1; reason < CA_REASON_COUNT; reason++) {
        const char *text = ca_refusal_describe((ca_refusal){reason, NULL}, pool);
        EXPECT(*text && strcmp(text, ca_text_printable(text, pool)) == 0, "for %s", text);
    }
}
