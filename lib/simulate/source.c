#include "simulate/source.h"

#include <zlib.h>

#include "core/buffer.h"
#include "core/file.h"
#include "core/lines.h"

#define ROOM (2 * CA_SOURCE_LONGEST_LINE)
#define LARGEST_UTF16 (256 << 20)
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"

struct ca_source {
    apr_pool_t *pool;
    gzFile file;
    const char *error;
    apr_array_header_t *decoded; /* the lines of a file in UTF-16, which is read whole */
    int next_decoded;
    char *start, *end; /* what is yet to be handed out */
    bool ended, after_return;
    char bytes[ROOM + 1];
};

static apr_status_t close_file(void *file)
{
    gzclose(file);
    return APR_SUCCESS;
}

static void refill(ca_source *self)
{
    size_t kept = (size_t)(self->end - self->start);
    memmove(self->bytes, self->start, kept);
    int count = gzread(self->file, self->bytes + kept, (unsigned)(ROOM - kept)), status = Z_OK;
    self->start = self->bytes;
    self->end = self->bytes + kept + CA_MAX(count, 0);
    *self->end = '\0';
    self->ended = count <= 0;
    gzerror(self->file, &status);
    if (status == Z_ERRNO)
        self->error = ca_file_error(errno, self->pool);
    else if (status != Z_OK)
        self->error = "its gzip data is damaged or cut short; zcat can save the first part";
}

static bool starts_with(const ca_source *self, const char *mark, size_t size)
{
    return (size_t)(self->end - self->start) >= size && memcmp(self->start, mark, size) == 0;
}

static bool is_utf16(const ca_source *self)
{
    const char *at = self->start;
    return starts_with(self, "\xff\xfe", 2) || starts_with(self, "\xfe\xff", 2) ||
           (self->end - at >= 4 && !at[0] != !at[1] && !at[0] == !at[2] && !at[1] == !at[3]);
}

static void decode(ca_source *self)
{
    ca_buffer *whole = ca_buffer_make(self->pool);
    for (; !self->ended && !self->error; refill(self)) {
        if (whole->size > LARGEST_UTF16 ||
            !ca_buffer_append(whole, self->start, (size_t)(self->end - self->start)))
            self->error = "it is UTF-16 and larger than 256 MiB; convert it to UTF-8";
        self->start = self->end;
    }
    if (!self->error && !(self->decoded = ca_lines_split(whole->data, whole->size, self->pool)))
        self->error = "it is not text";
}

static void inspect(ca_source *self)
{
    if (starts_with(self,
                    "\xfd"
                    "7zXZ",
                    5) ||
        starts_with(self, "\x28\xb5\x2f\xfd", 4) || starts_with(self, "BZh9", 4) ||
        starts_with(self, "PK\3\4", 4))
        self->error = "it is compressed, but not with gzip; unpack it into a pipe, and read -";
    else if (is_utf16(self))
        decode(self);
}

ca_source *ca_source_open(const char *path, apr_pool_t *pool)
{
    ca_source *self = apr_pcalloc(pool, sizeof *self);
    self->pool = pool;
    self->start = self->end = self->bytes;
    self->file = strcmp(path, "-") == 0 ? gzdopen(dup(STDIN_FILENO), "r") : gzopen(path, "re");
    if (!self->file) {
        self->error = ca_file_error(errno, pool);
        return self;
    }
    apr_pool_cleanup_register(pool, self->file, close_file, apr_pool_cleanup_null);
    refill(self);
    if (!self->error)
        inspect(self);
    return self;
}

const char *ca_source_error(const ca_source *source)
{
    return source->error;
}

/* Where the next line ends: at a line break, or at the end of what has been read. */
static char *find_break(const ca_source *self)
{
    char *at = self->start + strcspn(self->start, "\r\n");
    while (at < self->end && !*at)
        at += 1 + strcspn(at + 1, "\r\n");
    return at;
}

/* A log that was truncated under its writer starts with NULs. */
static char *trim(char *start, char *end, bool *damaged)
{
    *end = '\0';
    while (start < end &&
           (!*start || apr_isspace(*start) || ca_text_starts(start, BYTE_ORDER_MARK) ||
            ca_text_starts(start, NO_BREAK_SPACE)))
        start += *start == *BYTE_ORDER_MARK ? 3 : *start == *NO_BREAK_SPACE ? 2 : 1;
    while (end > start && (apr_isspace(end[-1]) || end[-1] == '\x1a' ||
                           (end - start > 1 && ca_text_starts(end - 2, NO_BREAK_SPACE))))
        *(end -= end[-1] == NO_BREAK_SPACE[1] ? 2 : 1) = '\0';
    *damaged |= start + strlen(start) != end || end - start > CA_SOURCE_LONGEST_LINE;
    return start;
}

char *ca_source_line(ca_source *source, bool *damaged)
{
    *damaged = false;
    if (source->decoded)
        return source->next_decoded < source->decoded->nelts
                   ? APR_ARRAY_IDX(source->decoded, source->next_decoded++, char *)
                   : NULL;
    while (!source->error) {
        if (source->after_return && source->start < source->end) {
            source->start += *source->start == '\n';
            source->after_return = false;
        }
        char *line = source->start, *end = find_break(source);
        if (end < source->end || (source->ended && (end > line || *damaged))) {
            source->after_return = *end == '\r';
            source->start = CA_MIN(end + 1, source->end);
            return trim(line, end, damaged);
        }
        if (source->ended)
            break;
        if (end - line > CA_SOURCE_LONGEST_LINE) {
            *damaged = true;
            source->start = source->end;
        }
        refill(source);
    }
    return NULL;
}
