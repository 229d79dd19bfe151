#include "core/channel.h"

#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>

#include "core/file.h"

#define MAGIC 0x68634143 /* "CAch" */

/* In the machine's byte order. Then come the texts, each with its NUL: the service, and every
 * field's name and value. Then the body. */
typedef struct {
    uint32_t magic, version, failure, texts_size, body_size;
} frame_head;

static apr_time_t uptime(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return apr_time_make(now.tv_sec, now.tv_nsec / 1000);
}

static int attach(int descriptor, const struct sockaddr_un *address, bool listening)
{
    if (!listening)
        return connect(descriptor, (const struct sockaddr *)address, sizeof *address);
    unlink(address->sun_path);
    bool bound = bind(descriptor, (const struct sockaddr *)address, sizeof *address) == 0;
    return bound && chmod(address->sun_path, 0600) == 0 ? listen(descriptor, SOMAXCONN) : -1;
}

/* An address holds about a hundred bytes, so a longer path is reached through its descriptor. */
static int open_socket(const char *folder, bool listening)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const int room = sizeof address.sun_path;
    int held = -1;
    if (snprintf(address.sun_path, room, "%s/" CA_CHANNEL_FILE, folder) >= room) {
        if ((held = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC)) < 0)
            return -1;
        snprintf(address.sun_path, room, "/proc/self/fd/%d/" CA_CHANNEL_FILE, held);
    }
    int descriptor = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int fault = descriptor < 0 || attach(descriptor, &address, listening) != 0 ? errno : 0;
    if (held >= 0)
        close(held);
    if (fault && descriptor >= 0)
        close(descriptor);
    errno = fault;
    return fault ? -1 : descriptor;
}

int ca_channel_connect(const char *folder)
{
    return open_socket(folder, false);
}

int ca_channel_listen(const char *folder)
{
    return open_socket(folder, true);
}

/* `direction` is POLLIN or POLLOUT. */
static apr_status_t transfer(int socket, short direction, char *data, size_t size,
                             apr_time_t deadline)
{
    while (size) {
        ssize_t moved = direction == POLLIN ? recv(socket, data, size, MSG_DONTWAIT)
                                            : send(socket, data, size, MSG_DONTWAIT | MSG_NOSIGNAL);
        if (moved > 0) {
            data += moved;
            size -= (size_t)moved;
            continue;
        }
        if (moved == 0 || (errno != EAGAIN && errno != EINTR))
            return EPROTO;
        apr_interval_time_t left = deadline - uptime();
        if (left <= 0)
            return ETIMEDOUT;
        poll(&(struct pollfd){socket, direction, 0}, 1, (int)CA_MIN(left / 1000 + 1, 60000));
    }
    return APR_SUCCESS;
}

apr_status_t ca_channel_send(int socket, const ca_frame *frame, apr_interval_time_t patience,
                             apr_pool_t *pool)
{
    const ca_message *message = &frame->message;
    const apr_table_t *fields = message->fields ? message->fields : apr_table_make(pool, 0);
    const char *service = frame->service ? frame->service : "";
    size_t texts_size = strlen(service) + 1;
    CA_EACH_HEADER (field, fields)
        texts_size += strlen(field->key) + strlen(field->val) + 2;
    if (texts_size > CA_CHANNEL_LIMIT_FIELDS || message->size > CA_CHANNEL_LIMIT_BODY)
        return EMSGSIZE;
    frame_head head = {MAGIC, CA_CHANNEL_VERSION, frame->failure, texts_size, message->size};
    size_t size = sizeof head + texts_size + message->size;
    char *data = apr_palloc(pool, size);
    char *end = stpcpy(mempcpy(data, &head, sizeof head), service) + 1;
    CA_EACH_HEADER (field, fields)
        end = stpcpy(stpcpy(end, field->key) + 1, field->val) + 1;
    if (message->size)
        memcpy(end, message->body, message->size);
    return transfer(socket, POLLOUT, data, size, uptime() + patience);
}

static apr_status_t read_texts(const char *texts, size_t size, ca_frame *frame)
{
    const char *end = texts + size;
    if (!size || end[-1])
        return EPROTO;
    frame->service = texts;
    for (const char *name = texts + strlen(texts) + 1; name < end;) {
        const char *value = name + strlen(name) + 1;
        if (value == end)
            return EPROTO;
        apr_table_addn(frame->message.fields, name, value);
        name = value + strlen(value) + 1;
    }
    return APR_SUCCESS;
}

apr_status_t ca_channel_receive(int socket, ca_frame *frame, apr_interval_time_t patience,
                                apr_pool_t *pool)
{
    apr_time_t deadline = uptime() + patience;
    frame_head head;
    apr_status_t status = transfer(socket, POLLIN, (char *)&head, sizeof head, deadline);
    if (status != APR_SUCCESS)
        return status;
    if (head.magic != MAGIC || head.version != CA_CHANNEL_VERSION)
        return EPROTO;
    if (head.texts_size > CA_CHANNEL_LIMIT_FIELDS || head.body_size > CA_CHANNEL_LIMIT_BODY)
        return EMSGSIZE;
    size_t size = (size_t)head.texts_size + head.body_size;
    char *data = apr_palloc(pool, size + 1);
    data[size] = '\0';
    *frame =
        (ca_frame){.failure = (apr_status_t)head.failure,
                   .message = {apr_table_make(pool, 8), data + head.texts_size, head.body_size}};
    status = transfer(socket, POLLIN, data, size, deadline);
    return status == APR_SUCCESS ? read_texts(data, head.texts_size, frame) : status;
}

apr_status_t ca_channel_ask(const ca_root *root, const char *service, const ca_message *request,
                            ca_message *reply, apr_interval_time_t patience, apr_pool_t *pool)
{
    apr_time_t deadline = uptime() + patience;
    ca_frame frame = {.service = service, .message = *request};
    int socket = ca_channel_connect(root->path);
    if (socket < 0)
        return errno == EAGAIN ? EBUSY : errno;
    apr_status_t status = ca_channel_send(socket, &frame, patience, pool);
    if (status == APR_SUCCESS)
        status = ca_channel_receive(socket, &frame, deadline - uptime(), pool);
    close(socket);
    if (status != APR_SUCCESS)
        return status;
    *reply = frame.message;
    return frame.failure;
}

const char *ca_channel_failure(apr_status_t status)
{
    switch (status) {
    case ENOENT:
    case ECONNREFUSED:
        return "cachemgrd is down";
    case ETIMEDOUT:
        return "cachemgrd did not answer in time";
    case EBUSY:
        return "cachemgrd is busy";
    case ENOSYS:
        return "cachemgrd does not offer this";
    case EMSGSIZE:
        return "too large to pass to or from cachemgrd";
    case EPROTO:
        return "cachemgrd broke off, or is of another version";
    default:
        return "cachemgrd cannot be reached";
    }
}
