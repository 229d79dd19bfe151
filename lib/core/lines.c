#include "core/lines.h"

#include <iconv.h>

/* Our files start with an ASCII character, so a NUL beside it gives UTF-16 away without a mark. */
static const char *wide_encoding(const char *data, size_t size)
{
    if (size < 2)
        return NULL;
    if (memcmp(data, "\xff\xfe", 2) == 0 || (data[0] && !data[1]))
        return "UTF-16LE";
    if (memcmp(data, "\xfe\xff", 2) == 0 || (!data[0] && data[1]))
        return "UTF-16BE";
    return NULL;
}

char *ca_lines_decode(const char *data, size_t size, apr_pool_t *pool)
{
    const char *encoding = wide_encoding(data, size);
    if (!encoding)
        return memchr(data, '\0', size) ? NULL : apr_pstrmemdup(pool, data, size);
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return NULL;
    size_t room = size * 2;
    char *text = apr_pcalloc(pool, room + 1), *in = (char *)data, *out = text;
    size_t result = iconv(converter, &in, &size, &out, &room);
    iconv_close(converter);
    return result == (size_t)-1 || strlen(text) != (size_t)(out - text) ? NULL : text;
}

/* Text pasted from a web page brings no-break spaces, and joined files bring marks in the middle.
 */
static void blank_out(char *text, const char *sequence)
{
    while ((text = strstr(text, sequence)))
        memset(text, ' ', strlen(sequence));
}

apr_array_header_t *ca_lines_split(const char *data, size_t size, apr_pool_t *pool)
{
    char *text = ca_lines_decode(data, size, pool);
    if (!text)
        return NULL;
    blank_out(text, "\xef\xbb\xbf");
    blank_out(text, "\xc2\xa0");
    apr_array_header_t *lines = ca_text_list(pool);
    while (*text) {
        size_t length = strcspn(text, "\r\n");
        ca_text_push(lines, ca_text_trim(text, length, pool));
        text += length;
        text += *text == '\r';
        text += *text == '\n';
    }
    return lines;
}
