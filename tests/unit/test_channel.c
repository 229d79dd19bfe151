#include <poll.h>
#include <sys/socket.h>

#include "core/channel.h"
#include "tests/unit/unit.h"

#define PATIENCE apr_time_from_sec(20)

static bool echo_once(void *listener)
{
    ca_frame frame;
    poll(&(struct pollfd){*(int *)listener, POLLIN, 0}, 1, -1);
    int client = accept(*(int *)listener, NULL, NULL);
    if (ca_channel_receive(client, &frame, PATIENCE, pool) != APR_SUCCESS)
        return false;
    apr_table_addn(frame.message.fields, "service", frame.service);
    return ca_channel_send(client, &frame, PATIENCE, pool) == APR_SUCCESS;
}

TEST(a_message_crosses_whole_under_a_root_of_any_length)
{
    ca_root root = {.path = in_folder(repeat("long", 50))};
    EXPECT_SUCCESS(mkdir(root.path, 0700));
    int listener = ca_channel_listen(root.path);
    pid_t child = start_child(echo_once, &listener);
    ca_message request = {headers_of("a: 1\na: 2"), apr_pcalloc(pool, 3000000), 3000000}, reply;
    EXPECT_SUCCESS(ca_channel_ask(&root, "echo", &request, &reply, PATIENCE, pool));
    EXPECT_TEXT(apr_table_getm(pool, reply.fields, "a"), "1,2");
    EXPECT_TEXT(apr_table_get(reply.fields, "service"), "echo");
    EXPECT_TRUE(reply.size == request.size && memcmp(reply.body, request.body, reply.size) == 0);
    EXPECT_TRUE(child_succeeded(child));
}

TEST(each_failure_of_the_channel_is_told_apart)
{
    ca_root root = {.path = folder};
    ca_message empty = {0}, large = {.size = CA_CHANNEL_LIMIT_BODY + 1}, reply;
    EXPECT_NUMBER(ca_channel_ask(&root, "s", &empty, &reply, PATIENCE, pool), ENOENT);
    int listener = ca_channel_listen(folder);
    EXPECT_NUMBER(ca_channel_ask(&root, "s", &empty, &reply, 1000, pool), ETIMEDOUT);
    EXPECT_NUMBER(ca_channel_ask(&root, "s", &large, &reply, PATIENCE, pool), EMSGSIZE);
    close(listener);
    EXPECT_NUMBER(ca_channel_ask(&root, "s", &empty, &reply, PATIENCE, pool), ECONNREFUSED);
}

TEST(a_frame_of_another_version_is_refused)
{
    int pair[2];
    ca_frame frame = {.service = "s"};
    char bytes[64];
    EXPECT_SUCCESS(socketpair(AF_UNIX, SOCK_STREAM, 0, pair));
    EXPECT_SUCCESS(ca_channel_send(pair[0], &frame, PATIENCE, pool));
    ssize_t size = read(pair[1], bytes, sizeof bytes);
    bytes[4]++;
    EXPECT_NUMBER(write(pair[0], bytes, size), size);
    EXPECT_NUMBER(ca_channel_receive(pair[1], &frame, PATIENCE, pool), EPROTO);
}
