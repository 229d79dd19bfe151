#include "core/buffer.h"

#define FIRST_ROOM 16384

static apr_status_t release(void *buffer)
{
    free(((ca_buffer *)buffer)->data);
    return APR_SUCCESS;
}

ca_buffer *ca_buffer_make(apr_pool_t *pool)
{
    ca_buffer *buffer = apr_pcalloc(pool, sizeof *buffer);
    apr_pool_cleanup_register(pool, buffer, release, apr_pool_cleanup_null);
    return buffer;
}

bool ca_buffer_reserve(ca_buffer *buffer, size_t more)
{
    if (more <= buffer->room - buffer->size)
        return true;
    if (more > PTRDIFF_MAX - buffer->size)
        return false;
    size_t room = CA_MAX(CA_MAX(2 * buffer->room, FIRST_ROOM), buffer->size + more);
    char *moved = realloc(buffer->data, room);
    if (!moved)
        return false;
    buffer->data = moved;
    buffer->room = room;
    return true;
}

bool ca_buffer_append(ca_buffer *buffer, const void *data, size_t size)
{
    if (!ca_buffer_reserve(buffer, size))
        return false;
    if (size)
        memcpy(buffer->data + buffer->size, data, size);
    buffer->size += size;
    return true;
}
