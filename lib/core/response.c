#include "core/response.h"

#include "core/buffer.h"
#include "core/gunzip.h"
#include "core/limit.h"

#define LONGEST_CHUNK_LINE 4096
#define LAST_CHUNK "\n0\r\n\r\n"
#define MALFORMED(why) CA_REFUSED(MALFORMED, (why))

typedef enum {
    STATUS_LINE,
    HEADER,
    FIRST_CHUNK_SIZE,
    CHUNK_SIZE,
    CHUNK_END,
    TRAILER,
    /* The stages above read lines. */
    CHUNK,
    COUNTED_BODY,
    REST, /* a body that ends with the input */
    DONE
} stage;

struct ca_response {
    ca_response_reader reader;
    apr_pool_t *pool;
    stage stage;
    int status;
    apr_table_t *headers;
    ca_buffer *line;
    size_t head_size;
    int64_t left; /* of the chunk or the counted body */
    ca_gunzip *gunzip;
    bool unchunked;                   /* it says chunked, and does not begin like that */
    char tail[sizeof LAST_CHUNK - 1]; /* the last bytes of such a body */
};

ca_response *ca_response_make(ca_response_reader reader, apr_pool_t *pool)
{
    ca_response *response = apr_palloc(pool, sizeof *response);
    *response = (ca_response){.reader = reader, .pool = pool, .line = ca_buffer_make(pool)};
    return response;
}

static bool is_value(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (((unsigned char)text[i] < ' ' && text[i] != '\t') || text[i] == 0x7f)
            return false;
    return true;
}

static bool is_token(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (!apr_isascii(text[i]) || !apr_isgraph(text[i]) || strchr("\"(),/;<=>?@[\\]{}", text[i]))
            return false;
    return length > 0;
}

bool ca_response_add_header(apr_table_t *headers, const char *line, size_t length)
{
    const apr_array_header_t *entries = apr_table_elts(headers);
    const char *colon = memchr(line, ':', length);
    size_t name_length = colon ? (size_t)(colon - line) : 0;
    if (!is_token(line, name_length) || !is_value(line, length))
        return false;
    apr_table_addn(headers, apr_pstrmemdup(entries->pool, line, name_length),
                   ca_text_trim(line + name_length + 1, length - name_length - 1, entries->pool));
    return true;
}

static ca_refusal read_status(ca_response *response, const char *line)
{
    const char *code = ca_text_starts(line, "HTTP/") ? line + strlen("HTTP/") : "";
    size_t version = strspn(code, "0123456789.");
    code += version;
    if (!version || *code != ' ' || strspn(code + 1, "0123456789") != 3 || code[1] == '0' ||
        (code[4] && code[4] != ' '))
        return MALFORMED("the body must begin with a status line, such as HTTP/1.1 200 OK");
    response->status = (int)strtol(code, NULL, 10);
    response->headers = apr_table_make(response->pool, 8);
    response->stage = HEADER;
    return CA_ACCEPTED;
}

static ca_refusal read_length(ca_response *response)
{
    const char *text = apr_table_getm(response->pool, response->headers, "Content-Length");
    apr_array_header_t *values = ca_text_split(text, ",", response->pool);
    response->stage = text ? COUNTED_BODY : REST;
    if (text && !values->nelts)
        return MALFORMED("Content-Length is not one number");
    CA_EACH (const char *, value, values) {
        if ((*value)[strspn(*value, "0123456789")] ||
            strcmp(*value, APR_ARRAY_IDX(values, 0, const char *)) != 0)
            return MALFORMED("Content-Length is not one number");
        response->left = apr_atoi64(*value);
    }
    return CA_ACCEPTED;
}

static ca_refusal read_framing(ca_response *response)
{
    const char *coding = apr_table_getm(response->pool, response->headers, "Transfer-Encoding");
    if (!coding)
        return read_length(response);
    if (strcasecmp(coding, "chunked") != 0 || apr_table_get(response->headers, "Content-Length"))
        return MALFORMED("Transfer-Encoding must be chunked, and come without Content-Length");
    apr_table_unset(response->headers, "Transfer-Encoding");
    response->stage = FIRST_CHUNK_SIZE;
    return CA_ACCEPTED;
}

/* The sender's ETag names the coded bytes, which nobody will get. */
static void read_coding(ca_response *response)
{
    const char *coding = apr_table_getm(response->pool, response->headers, "Content-Encoding");
    bool gzip = coding && (strcasecmp(coding, "gzip") == 0 || strcasecmp(coding, "x-gzip") == 0);
    if (gzip || (coding && strcasecmp(coding, "identity") == 0))
        apr_table_unset(response->headers, "Content-Encoding");
    if (!gzip)
        return;
    apr_table_unset(response->headers, "ETag");
    response->gunzip =
        ca_gunzip_make(response->reader.body, response->reader.context, response->pool);
}

static ca_refusal end_head(ca_response *response)
{
    if (response->status < 200) {
        response->stage = STATUS_LINE;
        return CA_ACCEPTED;
    }
    ca_refusal refusal = read_framing(response);
    if (refusal.reason)
        return refusal;
    read_coding(response);
    return response->reader.head(response->reader.context, response->status, response->headers);
}

/* RFC 9112, 5.2: a line that begins with a space continues the one before. */
static bool unfold(apr_table_t *headers, const char *line, size_t length)
{
    const apr_array_header_t *entries = apr_table_elts(headers);
    if (!entries->nelts || !is_value(line, length))
        return false;
    apr_table_entry_t *last = &APR_ARRAY_IDX(entries, entries->nelts - 1, apr_table_entry_t);
    if (strlen(last->val) > LONGEST_CHUNK_LINE)
        return false;
    last->val =
        apr_pstrcat(entries->pool, last->val, " ", ca_text_trim(line, length, entries->pool), NULL);
    return true;
}

static ca_refusal read_header(ca_response *response, const char *line, size_t length)
{
    if (!length)
        return end_head(response);
    bool valid = *line == ' ' || *line == '\t'
                     ? unfold(response->headers, line, length)
                     : ca_response_add_header(response->headers, line, length);
    return valid ? CA_ACCEPTED
                 : MALFORMED(apr_pstrcat(response->pool, "this is no header line: ", line, NULL));
}

static ca_refusal deliver(ca_response *response, const char *data, size_t size)
{
    if (response->unchunked) {
        size_t fresh = CA_MIN(size, sizeof response->tail), kept = sizeof response->tail - fresh;
        memmove(response->tail, response->tail + fresh, kept);
        memcpy(response->tail + kept, data + size - fresh, fresh);
    }
    return response->gunzip ? ca_gunzip_feed(response->gunzip, data, size)
                            : response->reader.body(response->reader.context, data, size);
}

static bool is_chunk_size(const char *line, size_t length)
{
    size_t digits = strspn(line, "0123456789abcdefABCDEF");
    size_t end = digits + strspn(line + digits, " \t");
    return digits && digits < 16 && (end == length || line[end] == ';');
}

static ca_refusal read_chunk_size(ca_response *response, const char *line, size_t length)
{
    if (!is_chunk_size(line, length))
        return MALFORMED("a chunk has no size");
    response->left = strtoll(line, NULL, 16);
    response->stage = response->left ? CHUNK : TRAILER;
    return CA_ACCEPTED;
}

static ca_refusal take_as_unchunked(ca_response *response)
{
    ca_buffer *line = response->line;
    response->stage = REST;
    response->unchunked = true;
    return line->size ? deliver(response, line->data, line->size) : CA_ACCEPTED;
}

/* The buffer holds a line with its newline. */
static ca_refusal read_line(ca_response *response)
{
    ca_buffer *line = response->line;
    size_t length = line->size - 1 - (line->size > 1 && line->data[line->size - 2] == '\r');
    if (response->stage == FIRST_CHUNK_SIZE && !is_chunk_size(line->data, length))
        return take_as_unchunked(response);
    line->data[length] = '\0';
    line->size = 0;
    switch (response->stage) {
    case STATUS_LINE:
        return length ? read_status(response, line->data) : CA_ACCEPTED;
    case HEADER:
        return read_header(response, line->data, length);
    case CHUNK_END:
        response->stage = CHUNK_SIZE;
        return length ? MALFORMED("a chunk is longer than its size") : CA_ACCEPTED;
    case TRAILER:
        response->stage = length ? TRAILER : DONE;
        return CA_ACCEPTED;
    default:
        return read_chunk_size(response, line->data, length);
    }
}

static ca_refusal gather_line(ca_response *response, const char *data, size_t *size)
{
    bool in_head = response->stage <= HEADER;
    size_t room = in_head ? CA_LIMIT_HEADERS - response->head_size
                          : LONGEST_CHUNK_LINE - response->line->size;
    const char *end = memchr(data, '\n', CA_MIN(*size, room));
    *size = end ? (size_t)(end + 1 - data) : CA_MIN(*size, room);
    if (!room && response->stage == FIRST_CHUNK_SIZE)
        return take_as_unchunked(response);
    if (!room)
        return in_head ? CA_REFUSED(LARGE_HEADERS, NULL) : MALFORMED("a chunk has no size");
    if (!ca_buffer_append(response->line, data, *size))
        return CA_REFUSED(LARGE_HEADERS, NULL);
    response->head_size += in_head ? *size : 0;
    return end ? read_line(response) : CA_ACCEPTED;
}

/* Takes what the stage can use of `size` bytes, and says in `size` how much that was. */
static ca_refusal step(ca_response *response, const char *data, size_t *size)
{
    if (response->stage < CHUNK)
        return gather_line(response, data, size);
    if (response->stage == DONE) {
        *size = 1;
        return *data == '\r' || *data == '\n'
                   ? CA_ACCEPTED
                   : MALFORMED("the body is longer than the response says");
    }
    if (response->stage != REST) {
        *size = (size_t)CA_MIN((int64_t)*size, response->left);
        if (!(response->left -= (int64_t)*size))
            response->stage = response->stage == CHUNK ? CHUNK_END : DONE;
    }
    return *size ? deliver(response, data, *size) : CA_ACCEPTED;
}

ca_refusal ca_response_feed(ca_response *response, const char *data, size_t size)
{
    ca_refusal refusal = CA_ACCEPTED;
    while (size && !refusal.reason) {
        size_t taken = size;
        refusal = step(response, data, &taken);
        data += taken;
        size -= taken;
    }
    return refusal;
}

ca_refusal ca_response_end(ca_response *response)
{
    if (response->stage == STATUS_LINE)
        return read_status(response, "");
    if (response->stage == HEADER)
        return MALFORMED("no empty line ends the headers");
    ca_refusal refusal =
        response->stage == FIRST_CHUNK_SIZE ? take_as_unchunked(response) : CA_ACCEPTED;
    if (refusal.reason)
        return refusal;
    if (response->unchunked && memcmp(response->tail, LAST_CHUNK, sizeof response->tail) == 0)
        return MALFORMED("a chunk has no size");
    if (response->stage < REST && (response->stage != COUNTED_BODY || response->left))
        return MALFORMED("the body is shorter than the response says");
    return response->gunzip ? ca_gunzip_end(response->gunzip) : CA_ACCEPTED;
}
