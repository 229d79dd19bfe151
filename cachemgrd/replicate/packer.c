#include "cachemgrd/replicate/packer.h"

#include "cachemgrd/replicate/relay.h"
#include "cachemgrd/replicate/review.h"
#include "core/file.h"
#include "core/standing.h"
#include "core/store.h"

bool ca_packer_begin(ca_packer *packer, ca_node *node, const char *channel, apr_pool_t *pool)
{
    ca_basis basis;
    *packer = (ca_packer){.node = node, .cut = ca_stamp_tick(node->root->index), .pool = pool};
    if (!ca_relay_find_basis(node->relay, &basis, pool))
        return false;
    packer->draft = ca_bundle_begin(channel, basis, pool);
    return true;
}

static bool is_valid(const ca_packer *packer, const ca_page *page)
{
    ca_settings settings;
    ca_index *index = packer->node->root->index;
    ca_index_settings(index, &settings);
    ca_stamps stamps = ca_standing_find_stamps(index, page, packer->pool);
    return !stamps.changed && !ca_review_doubts(packer->node, page) &&
           ca_standing_of(page, stamps, &settings, true, apr_time_now()) <= CA_STANDING_STALE;
}

static bool read_piece(const ca_packer *packer, ca_piece *piece)
{
    struct stat info;
    int file = -1;
    int64_t size = piece->page.bodies[CA_ENCODING_IDENTITY].size;
    const char *path =
        ca_store_path(packer->node->root, &piece->page, CA_ENCODING_IDENTITY, packer->pool);
    if (piece->offset > size || ca_file_open(path, &file, &info) != APR_SUCCESS)
        return false;
    size_t wanted = piece->renewal ? 0 : (size_t)CA_MIN(size - piece->offset, CA_BUNDLE_PIECE);
    char *data = apr_palloc(packer->pool, wanted + 1);
    bool whole =
        info.st_size == size && pread(file, data, wanted, piece->offset) == (ssize_t)wanted;
    close(file);
    piece->data = (ca_bytes){data, wanted};
    return whole;
}

/* The caller holds the page's lock. */
static ca_packed add(ca_packer *packer, const char *name, const char *held, ca_progress *progress,
                     ca_page *page)
{
    if (ca_store_load(packer->node->root, name, page, packer->pool) || !is_valid(packer, page))
        return CA_PACKED_UNFIT;
    bool goes_on = strcmp(progress->md5, page->md5) == 0;
    ca_piece piece = {.page = *page,
                      .renewal = !goes_on && ca_text_same(held, page->md5),
                      .offset = goes_on ? progress->offset : 0};
    piece.page.edition = page->born;
    if (!read_piece(packer, &piece))
        return CA_PACKED_UNFIT;
    if (page->born > packer->cut && !ca_piece_next(&piece))
        return CA_PACKED_LATER;
    if (!ca_bundle_add(packer->draft, &piece, packer->pool))
        return CA_PACKED_UNFIT;
    packer->pieces++;
    apr_cpystrn(progress->md5, page->md5, sizeof progress->md5);
    progress->offset = ca_piece_next(&piece);
    return progress->offset ? CA_PACKED_PART : CA_PACKED_WHOLE;
}

ca_packed ca_packer_add(ca_packer *packer, const char *name, const char *held,
                        ca_progress *progress, ca_page *page)
{
    ca_lock lock;
    if (ca_store_lock(packer->node->root, name, &lock) != APR_SUCCESS)
        return CA_PACKED_LATER;
    ca_packed packed = add(packer, name, held, progress, page);
    ca_lock_release(&lock);
    if (packed == CA_PACKED_WHOLE || packed == CA_PACKED_UNFIT)
        *progress = (ca_progress){0};
    return packed;
}
