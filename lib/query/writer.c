#include "query/writer.h"

#include <stdio.h>

#define REPLACEMENT "\xef\xbf\xbd"

void ca_write_bytes(ca_writer *writer, const char *data, size_t size)
{
    writer->failed = writer->failed || writer->buffer->size + size > CA_LIMIT_ANSWER ||
                     !ca_buffer_append(writer->buffer, data, size);
}

void ca_write(ca_writer *writer, ...)
{
    va_list texts;
    va_start(texts, writer);
    for (const char *text = NULL; (text = va_arg(texts, const char *));)
        ca_write_bytes(writer, text, strlen(text));
    va_end(texts);
}

static const char *entity_for(unsigned char byte)
{
    static const char *const entities[] = {
        ['\t'] = "\t",   ['\n'] = "\n",    ['\r'] = "&#13;", ['"'] = "&quot;",
        ['&'] = "&amp;", ['\''] = "&#39;", ['<'] = "&lt;",   ['>'] = "&gt;"};
    const char *entity = byte < CA_COUNT(entities) ? entities[byte] : NULL;
    return entity || byte >= ' ' ? entity : REPLACEMENT;
}

void ca_write_markup(ca_writer *writer, const char *text, size_t size)
{
    const char *end = text + size;
    for (const char *at = text; at < end; at++) {
        /* U+FFFE and U+FFFF */
        bool unfit = *at == '\xef' && end - at > 2 && at[1] == '\xbf' && (at[2] | 1) == '\xbf';
        const char *entity = unfit ? REPLACEMENT : entity_for((unsigned char)*at);
        if (!entity)
            continue;
        ca_write_bytes(writer, text, (size_t)(at - text));
        ca_write(writer, entity, NULL);
        at += unfit ? 2 : 0;
        text = at + 1;
    }
    ca_write_bytes(writer, text, (size_t)(end - text));
}

void ca_write_json(ca_writer *writer, const char *text, size_t size)
{
    const char *end = text + size;
    ca_write_bytes(writer, "\"", 1);
    for (const char *at = text; at < end; at++) {
        char escape[sizeof "\\u0000"] = {'\\', *at};
        if ((unsigned char)*at < ' ' || *at == '<')
            snprintf(escape, sizeof escape, "\\u%04x", (unsigned char)*at);
        else if (*at != '"' && *at != '\\')
            continue;
        ca_write_bytes(writer, text, (size_t)(at - text));
        ca_write(writer, escape, NULL);
        text = at + 1;
    }
    ca_write_bytes(writer, text, (size_t)(end - text));
    ca_write_bytes(writer, "\"", 1);
}
