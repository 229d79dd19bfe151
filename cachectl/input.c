#include "cachectl/input.h"

#define ZLIB_CONST
#include <zlib.h>

#include "core/file.h"
#include "core/lines.h"

#define GZIP_WINDOW (16 + MAX_WBITS)
#define MOST_LINES 4000000 /* an empty line costs many times its one byte */

const char *ca_input_read(const char *path, ca_input *input, apr_pool_t *pool)
{
    bool is_standard = strcmp(path, "-") == 0;
    int descriptor = is_standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return ca_file_error(errno, pool);
    char *data = NULL;
    apr_status_t status = ca_file_drain(descriptor, CA_INPUT_LIMIT, &data, &input->size, pool);
    input->data = data;
    if (!is_standard)
        close(descriptor);
    if (status == EFBIG)
        return CA_INPUT_TOO_LARGE;
    return status == APR_SUCCESS ? NULL : ca_file_error(status, pool);
}

bool ca_input_is_gzip(ca_input input)
{
    return input.size >= 2 && memcmp(input.data, "\x1f\x8b", 2) == 0;
}

/* Room that is never written to costs no memory. Joined gzip files are read to the end. */
const char *ca_input_unpack(ca_input *input, apr_pool_t *pool)
{
    char *room = apr_palloc(pool, CA_INPUT_LIMIT + 1);
    z_stream stream = {.next_in = (const Bytef *)input->data,
                       .avail_in = (uInt)input->size,
                       .next_out = (Bytef *)room,
                       .avail_out = CA_INPUT_LIMIT + 1};
    if (!room || inflateInit2(&stream, GZIP_WINDOW) != Z_OK)
        return "there is no memory to unpack it";
    int result = inflate(&stream, Z_FINISH);
    while (result == Z_STREAM_END &&
           ca_input_is_gzip((ca_input){(const char *)stream.next_in, stream.avail_in}) &&
           inflateReset(&stream) == Z_OK)
        result = inflate(&stream, Z_FINISH);
    inflateEnd(&stream);
    *input = (ca_input){room, (size_t)((char *)stream.next_out - room)};
    if (input->size > CA_INPUT_LIMIT)
        return CA_INPUT_TOO_LARGE;
    return result == Z_STREAM_END ? NULL : "its gzip data is damaged or cut off";
}

static bool has_too_many_lines(ca_input input)
{
    size_t feeds = 0, returns = 0;
    for (size_t i = 0; i < input.size; i++) {
        feeds += input.data[i] == '\n';
        returns += input.data[i] == '\r';
    }
    return CA_MAX(feeds, returns) > MOST_LINES;
}

const char *ca_input_lines(ca_input input, apr_array_header_t **lines, apr_pool_t *pool)
{
    const char *error = ca_input_is_gzip(input) ? ca_input_unpack(&input, pool) : NULL;
    if (error)
        return error;
    if (has_too_many_lines(input))
        return "it has more than 4,000,000 lines; split it";
    *lines = ca_lines_split(input.size ? input.data : "", input.size, pool);
    return *lines ? NULL : "it is not text; save it as plain text in UTF-8";
}
