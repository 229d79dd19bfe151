/* A frame from the other end of the channel, after a head that is right in all but its sizes. */
#include <sys/socket.h>
#include <unistd.h>

#include "core/channel.h"
#include "tests/fuzz/fuzz.h"

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    const uint32_t start[] = {0x68634143, CA_CHANNEL_VERSION, 0};
    int pair[2];
    ca_frame frame;
    REQUIRE(socketpair(AF_UNIX, SOCK_STREAM, 0, pair) == 0);
    REQUIRE(write(pair[0], start, sizeof start) > 0 && write(pair[0], data, size) >= 0);
    close(pair[0]);
    if (ca_channel_receive(pair[1], &frame, 0, pool) == APR_SUCCESS) {
        size_t used = strlen(frame.service) + frame.message.size;
        CA_EACH_HEADER (field, frame.message.fields)
            used += strlen(field->key) + strlen(field->val);
        REQUIRE(used < size && !frame.message.body[frame.message.size]);
    }
    close(pair[1]);
}
