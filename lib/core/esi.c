#include "core/esi.h"

#include "core/hash.h"
#include "core/limit.h"

#define LONGEST_TAG (2 * CA_LIMIT_URL + 256)
#define SPACE " \t\r\n"

typedef struct {
    const char *start, *end;
    const char *text;        /* the beginning of the text that no part holds yet */
    const char *comment_end; /* the "-->" of the <!--esi that is open, or NULL */
    apr_array_header_t *parts;
} parser;

bool ca_esi_is_wanted(const apr_table_t *headers, apr_pool_t *pool)
{
    const char *control = apr_table_getm(pool, headers, "Surrogate-Control");
    return control && strcasestr(control, "ESI/1.0");
}

static bool starts(const parser *state, const char *at, const char *word)
{
    return (size_t)(state->end - at) >= strlen(word) && memcmp(at, word, strlen(word)) == 0;
}

static const char *find(const parser *state, const char *from, const char *word)
{
    return memmem(from, (size_t)(state->end - from), word, strlen(word));
}

/* Ends the present part at `from`, and leaves out what stands from there to `to`. */
static ca_part *cut(parser *state, const char *from, const char *to)
{
    ca_part *part = apr_array_push(state->parts);
    *part = (ca_part){.offset = state->text - state->start,
                      .size = from - state->text,
                      .checksum = ca_hash_checksum(0, state->text, (size_t)(from - state->text))};
    state->text = to;
    return part;
}

/* Undoes htmlspecialchars, and escapes what no request line can hold. */
static const char *read_url(const char *text, size_t length, apr_pool_t *pool)
{
    static const struct {
        const char *entity;
        char byte;
    } entities[] = {{"&amp;", '&'},   {"&lt;", '<'},    {"&gt;", '>'},   {"&quot;", '"'},
                    {"&#039;", '\''}, {"&apos;", '\''}, {"&#39;", '\''}, {"&#38;", '&'}};
    char *url = apr_palloc(pool, 3 * length + 1), *out = url;
    for (const char *end = text + length; text < end && *text != '#';) {
        unsigned char byte = (unsigned char)*text;
        size_t step = 1;
        for (size_t i = 0; *text == '&' && i < CA_COUNT(entities); i++)
            if (ca_text_starts(text, entities[i].entity)) {
                byte = (unsigned char)entities[i].byte;
                step = strlen(entities[i].entity);
            }
        out += apr_snprintf(out, 4, byte <= ' ' || byte >= 0x7f ? "%%%02X" : "%c", byte);
        text += step;
    }
    *out = '\0';
    return *url ? url : NULL;
}

/* Reads a tag's attributes, and returns its length; 0 if it is malformed. */
static size_t read_tag(const char *tag, ca_part *found, apr_pool_t *pool)
{
    const char *at = tag + strlen("</");
    at += strcspn(at, SPACE "/>");
    while (*(at += strspn(at, SPACE "/")) != '>') {
        const char *name = at;
        size_t length = strcspn(at, SPACE "=>");
        at += length + strspn(at + length, SPACE);
        if (*at++ != '=')
            return 0;
        at += strspn(at, SPACE);
        const char *close = *at == '"' || *at == '\'' ? strchr(at + 1, *at) : NULL;
        if (!close)
            return 0;
        if (length == 3 && (ca_text_starts(name, "src") || ca_text_starts(name, "alt")))
            *(*name == 's' ? &found->source : &found->alternative) =
                read_url(at + 1, (size_t)(close - at - 1), pool);
        at = close + 1;
    }
    return (size_t)(at + 1 - tag);
}

/* A tag holds no "<", which also keeps a run of unfinished tags from being read over and over. */
static void read_element(parser *state, const char *at)
{
    ca_part found = {0};
    size_t reach = (size_t)CA_MIN(state->end - at, LONGEST_TAG);
    const char *next = memchr(at + 1, '<', reach - 1);
    const char *tag = apr_pstrmemdup(state->parts->pool, at, next ? (size_t)(next - at) : reach);
    size_t length = read_tag(tag, &found, state->parts->pool);
    if (!length)
        return;
    ca_part *part = cut(state, at, at + length);
    if (found.source && starts(state, at, "<esi:include")) {
        part->source = found.source;
        part->alternative = found.alternative;
    }
}

static void read_markup(parser *state, const char *at)
{
    static const char remove_end[] = "</esi:remove>";
    if (starts(state, at, "<esi:remove>")) {
        const char *close = find(state, at, remove_end);
        cut(state, at, close ? close + strlen(remove_end) : state->end);
    } else if (starts(state, at, "<esi:include") || starts(state, at, "<esi:comment") ||
               starts(state, at, "</esi:include")) {
        read_element(state, at);
    } else if (starts(state, at, "<!--esi") && !state->comment_end) {
        const char *close = find(state, at, "-->");
        cut(state, at, at + strlen("<!--esi"));
        state->comment_end = close ? close : state->end;
    }
}

static void close_comment(parser *state)
{
    const char *close = state->comment_end;
    if (close >= state->text)
        cut(state, close, CA_MIN(close + strlen("-->"), state->end));
    state->comment_end = NULL;
}

apr_array_header_t *ca_esi_parse(const char *data, size_t size, apr_pool_t *pool)
{
    data = size ? data : "";
    parser state = {data, data + size, data, NULL, apr_array_make(pool, 8, sizeof(ca_part))};
    for (const char *at = data; at < state.end && state.parts->nelts < CA_LIMIT_PARTS;) {
        const char *limit = state.comment_end ? state.comment_end : state.end;
        const char *open = at < limit ? memchr(at, '<', (size_t)(limit - at)) : NULL;
        if (!open && !state.comment_end)
            break;
        if (open)
            read_markup(&state, open);
        else
            close_comment(&state);
        at = open && open >= state.text ? open + 1 : state.text;
    }
    if (state.comment_end)
        close_comment(&state);
    cut(&state, state.end, state.end);
    return state.parts->nelts <= CA_LIMIT_PARTS ? state.parts : NULL;
}

const char *ca_esi_resolve(const char *source, const ca_url *base, apr_pool_t *pool)
{
    if (*source == '/' && source[1] != '/' && !strchr(source, '!') && !strstr(source, "/."))
        return source;
    const char *target = ca_url_resolve(source, base, pool);
    const char *type_a = target ? ca_url_to_type_a(target, pool) : NULL;
    return type_a ? type_a : target;
}

ca_piece ca_esi_piece(const ca_page *page, const ca_part *part)
{
    const ca_body *packed = &page->bodies[CA_ENCODING_GZIP];
    return (ca_piece){
        page->bodies[CA_ENCODING_IDENTITY].data + part->offset,   part->size,        part->checksum,
        packed->size ? packed->data + part->packed_offset : NULL, part->packed_size, part->shift};
}

ca_piece ca_esi_whole(const ca_page *page)
{
    const ca_body *plain = &page->bodies[CA_ENCODING_IDENTITY];
    int64_t packed_size = page->bodies[CA_ENCODING_GZIP].size - CA_SPLICE_HEAD - CA_SPLICE_TAIL;
    return ca_esi_piece(page, &(ca_part){.size = plain->size,
                                         .checksum = plain->checksum,
                                         .packed_offset = CA_SPLICE_HEAD,
                                         .packed_size = CA_MAX(packed_size, 0),
                                         .shift = page->shift});
}

void ca_esi_prepare(ca_page *page)
{
    page->shift = ca_splice_shift(page->bodies[CA_ENCODING_IDENTITY].size);
    CA_EACH (ca_part, part, page->parts)
        part->shift = ca_splice_shift(part->size);
}
