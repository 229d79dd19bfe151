#include "core/buffer.h"
#include "tests/unit/unit.h"

TEST(a_new_buffer_takes_an_empty_piece)
{
    ca_buffer *buffer = ca_buffer_make(pool);
    EXPECT_TRUE(ca_buffer_append(buffer, NULL, 0) && !buffer->size && !buffer->data);
}

TEST(a_buffer_keeps_its_bytes_as_it_grows)
{
    enum {
        TOTAL = 1 << 20
    };
    char *bytes = apr_palloc(pool, TOTAL);
    for (size_t i = 0; i < TOTAL; i++)
        bytes[i] = (char)draw();
    for (int round = 0; round < 20; round++) {
        ca_buffer *buffer = ca_buffer_make(pool);
        while (buffer->size < TOTAL) {
            size_t size = draw_below((size_t)1 << draw_below(18));
            EXPECT_TRUE(
                ca_buffer_append(buffer, bytes + buffer->size, CA_MIN(size, TOTAL - buffer->size)));
            EXPECT_TRUE(buffer->size <= buffer->room);
        }
        EXPECT_TRUE(memcmp(buffer->data, bytes, TOTAL) == 0);
    }
}

TEST(reserved_room_is_filled_without_a_move)
{
    ca_buffer *buffer = ca_buffer_make(pool);
    for (int round = 0; round < 100; round++) {
        size_t size = 1 + draw_below(40000);
        EXPECT_TRUE(ca_buffer_reserve(buffer, size));
        const char *place = buffer->data;
        EXPECT_TRUE(ca_buffer_append(buffer, repeat("x", size), size) && buffer->data == place);
    }
}

TEST(room_that_no_memory_has_is_refused)
{
    ca_buffer *buffer = ca_buffer_make(pool);
    EXPECT_TRUE(ca_buffer_append(buffer, "kept", 5));
    EXPECT_TRUE(!ca_buffer_reserve(buffer, SIZE_MAX) && !ca_buffer_reserve(buffer, SIZE_MAX - 5));
    EXPECT_TEXT(buffer->data, "kept");
}
