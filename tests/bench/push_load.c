/* The load of push.py, since wrk sends no method that it does not know.
 *
 *     push-load PORT SECONDS PREFIX COUNT [FILE]
 *
 * Keeps 50 loopback connections busy, as the paper does, with a GET or, given a file, a PUSH. The
 * URLs are PREFIX, one of 100 folders and a number, which goes round COUNT of them unless that is
 * 0. It prints the number of replies, how many were not 2xx, and the seconds that they took. */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define CONNECTIONS 50
#define FOLDERS 100
#define PATIENCE_MILLISECONDS 20000
#define LENGTH "\r\nContent-Length:"

typedef struct {
    long port, count, started, answered, refused;
    const char *prefix;
    char *body;
    size_t body_size;
    double end;
} load;

typedef struct {
    struct pollfd *socket;
    char request[256], reply[1024]; /* the heads */
    size_t request_size, sent, received;
    size_t reply_size; /* 0 until its head is whole */
} client;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void connect_anew(const load *work, client *self)
{
    struct sockaddr_in address = {.sin_family = AF_INET,
                                  .sin_port = htons((uint16_t)work->port),
                                  .sin_addr = {htonl(INADDR_LOOPBACK)}};
    if (self->socket->fd >= 0)
        close(self->socket->fd);
    self->socket->fd = socket(AF_INET, SOCK_STREAM, 0);
    if (connect(self->socket->fd, (struct sockaddr *)&address, sizeof address) != 0)
        err(EXIT_FAILURE, "cannot connect");
    self->socket->events = POLLOUT;
    self->sent = self->received = self->reply_size = 0;
}

static void send_more(const load *work, client *self)
{
    size_t of_head = self->sent < self->request_size ? self->sent : self->request_size;
    size_t of_body = self->sent - of_head;
    struct iovec parts[] = {{self->request + of_head, self->request_size - of_head},
                            {work->body + of_body, work->body_size - of_body}};
    struct msghdr message = {.msg_iov = parts, .msg_iovlen = 2};
    ssize_t count = sendmsg(self->socket->fd, &message, MSG_DONTWAIT | MSG_NOSIGNAL);
    self->sent += count > 0 ? (size_t)count : 0;
    self->socket->events = self->sent < self->request_size + work->body_size ? POLLOUT : POLLIN;
    if (count < 0 && errno != EAGAIN)
        connect_anew(work, self);
}

static void ask(load *work, client *self)
{
    long number = work->count ? work->started % work->count : work->started;
    work->started++;
    self->request_size = (size_t)snprintf(
        self->request, sizeof self->request,
        work->body_size ? "PUSH %.99s%ld/%ld HTTP/1.1\r\nHost: 127.0.0.1:%ld" LENGTH " %zu\r\n\r\n"
                        : "GET %.99s%ld/%ld HTTP/1.1\r\nHost: 127.0.0.1:%ld\r\n\r\n",
        work->prefix, number % FOLDERS, number, work->port, work->body_size);
    self->sent = self->received = self->reply_size = 0;
    send_more(work, self);
}

static void read_head(load *work, client *self)
{
    self->reply[self->received] = '\0';
    char *end = strstr(self->reply, "\r\n\r\n");
    if (!end)
        return;
    *end = '\0';
    const char *length = strcasestr(self->reply, LENGTH);
    if (!length)
        errx(EXIT_FAILURE, "this reply has no length:\n%s", self->reply);
    work->refused += self->reply[strlen("HTTP/1.1 ")] != '2';
    self->reply_size = (size_t)(end + 4 - self->reply) + strtoul(length + strlen(LENGTH), NULL, 10);
}

/* A server may close an idle connection at any time; the request then goes again. */
static void receive_more(load *work, client *self)
{
    static char discarded[1 << 18];
    char *room = self->reply_size ? discarded : self->reply + self->received;
    size_t size = self->reply_size ? sizeof discarded : sizeof self->reply - 1 - self->received;
    ssize_t count = recv(self->socket->fd, room, size, 0);
    if (count <= 0 && self->received)
        errx(EXIT_FAILURE, "a reply was cut off");
    if (count <= 0) {
        connect_anew(work, self);
        return;
    }
    self->received += (size_t)count;
    if (!self->reply_size)
        read_head(work, self);
    if (!self->reply_size || self->received < self->reply_size)
        return;
    work->answered++;
    if (now() < work->end)
        ask(work, self);
    else
        self->socket->fd = -1;
}

static void map_body(load *work, const char *path)
{
    struct stat info;
    int file = open(path, O_RDONLY);
    if (file < 0 || fstat(file, &info) != 0)
        err(EXIT_FAILURE, "cannot read %s", path);
    work->body_size = (size_t)info.st_size;
    if ((work->body = mmap(NULL, work->body_size, PROT_READ, MAP_PRIVATE, file, 0)) == MAP_FAILED)
        err(EXIT_FAILURE, "cannot map %s", path);
}

static void run(load *work)
{
    static struct pollfd sockets[CONNECTIONS];
    static client clients[CONNECTIONS];
    for (int i = 0; i < CONNECTIONS; i++) {
        sockets[i].fd = -1;
        clients[i].socket = &sockets[i];
        connect_anew(work, &clients[i]);
        ask(work, &clients[i]);
    }
    while (work->answered < work->started) {
        if (poll(sockets, CONNECTIONS, PATIENCE_MILLISECONDS) <= 0)
            errx(EXIT_FAILURE, "the server does not answer");
        for (int i = 0; i < CONNECTIONS; i++)
            if (sockets[i].revents && sockets[i].events == POLLOUT)
                send_more(work, &clients[i]);
            else if (sockets[i].revents)
                receive_more(work, &clients[i]);
    }
}

int main(int count, char **words)
{
    static char nothing[1];
    if (count != 5 && count != 6)
        errx(EXIT_FAILURE, "usage: push-load PORT SECONDS PREFIX COUNT [FILE]");
    double start = now();
    load work = {.port = strtol(words[1], NULL, 10),
                 .end = start + strtod(words[2], NULL),
                 .prefix = words[3],
                 .count = strtol(words[4], NULL, 10),
                 .body = nothing};
    if (count == 6)
        map_body(&work, words[5]);
    run(&work);
    printf("%ld %ld %f\n", work.answered, work.refused, now() - start);
    return EXIT_SUCCESS;
}
