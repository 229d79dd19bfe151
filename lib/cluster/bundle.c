#include "cluster/bundle.h"

#include <zlib.h>

#include "core/meta.h"
#include "core/name.h"

#define COMPRESSION 5

bool ca_bundle_may_hold(const ca_page *page)
{
    return page->listener && page->url.scheme && !page->user &&
           page->audience != CA_AUDIENCE_OWNER && apr_is_empty_table(page->keyed) &&
           !apr_table_get(page->varied, "Cookie") && !apr_table_get(page->varied, "Authorization");
}

ca_buffer *ca_bundle_begin(const char *channel, ca_basis basis, apr_pool_t *pool)
{
    ca_buffer *draft = ca_buffer_make(pool);
    ca_wire_put_text(draft, channel);
    ca_wire_put_number(draft, basis.log);
    ca_wire_put_number(draft, basis.position);
    return draft;
}

bool ca_bundle_is_full(const ca_buffer *draft)
{
    return draft->size >= CA_BUNDLE_PIECE;
}

/* Leaves out what concerns the warehouse alone. */
static const char *describe(const ca_page *stored, apr_pool_t *pool)
{
    ca_page page = *stored;
    page.listener = CA_NO_LISTENER;
    page.final_headers = apr_table_make(pool, 1);
    page.server = page.route = page.born = page.noticed = page.hold_until = page.failures = 0;
    page.error = NULL;
    return ca_meta_format(&page, pool);
}

bool ca_bundle_add(ca_buffer *draft, const ca_piece *piece, apr_pool_t *pool)
{
    const char *meta = describe(&piece->page, pool);
    if (!ca_bundle_may_hold(&piece->page) || strlen(meta) > CA_BUNDLE_LARGEST_META)
        return false;
    ca_wire_put_text(draft, meta);
    ca_wire_put_number(draft, piece->renewal);
    ca_wire_put_number(draft, piece->offset);
    ca_wire_put_bytes(draft, piece->data);
    return true;
}

ca_bytes ca_bundle_pack(const ca_buffer *draft, apr_pool_t *pool)
{
    ca_buffer *out = ca_buffer_make(pool);
    uLongf room = compressBound(draft->size), size = room;
    ca_wire_put_number(out, (int64_t)draft->size);
    if (compress2((Bytef *)ca_wire_extend(out, room), &size, (const Bytef *)draft->data,
                  draft->size, COMPRESSION) != Z_OK)
        abort(); /* memory is lacking */
    out->size -= room - size;
    return ca_wire_written(out);
}

static bool inflate_all(ca_bytes packed, ca_bytes *plain, apr_pool_t *pool)
{
    ca_wire in = {.rest = packed};
    int64_t promised = ca_wire_number(&in);
    if (in.failed || promised > CA_BUNDLE_LARGEST)
        return false;
    uLongf size = (uLongf)promised;
    char *data = apr_palloc(pool, size + 1);
    *plain = (ca_bytes){data, size};
    return uncompress((Bytef *)data, &size, (const Bytef *)in.rest.data, in.rest.size) == Z_OK &&
           size == plain->size;
}

static bool read_piece(ca_wire *in, ca_piece *piece, apr_pool_t *pool)
{
    char *meta = apr_pstrdup(pool, ca_wire_text(in));
    ca_page *page = &piece->page;
    piece->renewal = ca_wire_number(in);
    piece->offset = ca_wire_number(in);
    piece->data = ca_wire_bytes(in);
    if (in->failed || !ca_meta_parse(meta, strlen(meta), page, pool) || !ca_bundle_may_hold(page))
        return false;
    page->name = ca_name_of_url(&page->url, pool);
    if (page->content_type && strcasestr(page->content_type, "javascript"))
        page->extension = ".js";
    return piece->offset <= page->bodies[CA_ENCODING_IDENTITY].size - (int64_t)piece->data.size;
}

bool ca_bundle_unpack(ca_bytes packed, ca_bundle *bundle, apr_pool_t *pool)
{
    ca_wire in = {0};
    if (!inflate_all(packed, &in.rest, pool))
        return false;
    bundle->channel = ca_wire_text(&in);
    bundle->basis.log = ca_wire_number(&in);
    bundle->basis.position = ca_wire_number(&in);
    bundle->pieces = apr_array_make(pool, 8, sizeof(ca_piece));
    while (!in.failed && in.rest.size)
        in.failed = !read_piece(&in, apr_array_push(bundle->pieces), pool);
    return !in.failed;
}

int64_t ca_piece_next(const ca_piece *piece)
{
    int64_t end = piece->offset + (int64_t)piece->data.size;
    return piece->renewal || end == piece->page.bodies[CA_ENCODING_IDENTITY].size ? 0 : end;
}
