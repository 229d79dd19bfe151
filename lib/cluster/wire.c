#include "cluster/wire.h"

#include <endian.h>

char *ca_wire_extend(ca_buffer *out, size_t size)
{
    if (!ca_buffer_reserve(out, CA_MAX(size, 1)))
        abort();
    out->size += size;
    return out->data + out->size - size;
}

void ca_wire_put_number(ca_buffer *out, int64_t number)
{
    uint64_t ordered = htobe64((uint64_t)number);
    memcpy(ca_wire_extend(out, sizeof ordered), &ordered, sizeof ordered);
}

void ca_wire_put_bytes(ca_buffer *out, ca_bytes bytes)
{
    ca_wire_put_number(out, (int64_t)bytes.size);
    if (bytes.size)
        memcpy(ca_wire_extend(out, bytes.size), bytes.data, bytes.size);
}

void ca_wire_put_text(ca_buffer *out, const char *text)
{
    ca_wire_put_bytes(out, (ca_bytes){text, strlen(text) + 1});
}

ca_bytes ca_wire_written(const ca_buffer *out)
{
    return (ca_bytes){out->size ? out->data : "", out->size};
}

static ca_bytes take(ca_wire *in, size_t size)
{
    in->failed |= size > in->rest.size;
    if (in->failed)
        return (ca_bytes){"", 0};
    ca_bytes taken = {in->rest.data, size};
    in->rest = (ca_bytes){taken.data + size, in->rest.size - size};
    return taken;
}

int64_t ca_wire_number(ca_wire *in)
{
    uint64_t ordered = 0;
    ca_bytes bytes = take(in, sizeof ordered);
    memcpy(&ordered, bytes.data, bytes.size);
    in->failed |= be64toh(ordered) > INT64_MAX;
    return in->failed ? 0 : (int64_t)be64toh(ordered);
}

ca_bytes ca_wire_bytes(ca_wire *in)
{
    int64_t size = ca_wire_number(in);
    return take(in, (size_t)CA_MIN(size, INT32_MAX));
}

const char *ca_wire_text(ca_wire *in)
{
    ca_bytes bytes = ca_wire_bytes(in);
    in->failed |= strnlen(bytes.data, bytes.size) + 1 != bytes.size;
    return in->failed ? "" : bytes.data;
}

bool ca_wire_is_name(const char *text)
{
    size_t length = 0;
    while (apr_isalnum(text[length]) || text[length] == '-' || text[length] == '_')
        length++;
    return length && length < CA_WIRE_NAME_SIZE && !text[length];
}
