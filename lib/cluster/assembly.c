#include "cluster/assembly.h"

#include "core/file.h"
#include "core/install.h"
#include "core/publish.h"
#include "core/store.h"

struct ca_assembly {
    const ca_root *root;
    apr_pool_t *pool; /* of what follows */
    const char *md5;  /* of the body under way; NULL if there is none */
    int64_t received;
    ca_content *content;
    apr_status_t failure;
};

static apr_status_t release(void *assembly)
{
    apr_pool_destroy(((ca_assembly *)assembly)->pool);
    return APR_SUCCESS;
}

ca_assembly *ca_assembly_make(const ca_root *root, apr_pool_t *pool)
{
    ca_assembly *assembly = apr_pcalloc(pool, sizeof *assembly);
    assembly->root = root;
    if (apr_pool_create_unmanaged_ex(&assembly->pool, apr_pool_abort_get(pool), NULL))
        abort();
    apr_pool_cleanup_register(pool, assembly, release, apr_pool_cleanup_null);
    return assembly;
}

static void drop(ca_assembly *assembly)
{
    apr_pool_clear(assembly->pool);
    *assembly = (ca_assembly){.root = assembly->root, .pool = assembly->pool};
}

static void begin(ca_assembly *assembly, const ca_page *page)
{
    drop(assembly);
    assembly->md5 = apr_pstrdup(assembly->pool, page->md5);
    assembly->content = ca_content_make(assembly->root, CA_LIMIT_BODY, assembly->pool);
}

/* A piece that comes twice, or after a gap, adds nothing. */
static void add(ca_assembly *assembly, const ca_piece *piece)
{
    if (!piece->offset && !piece->renewal)
        begin(assembly, &piece->page);
    if (piece->renewal || !ca_text_same(assembly->md5, piece->page.md5) ||
        piece->offset != assembly->received)
        return;
    assembly->received += (int64_t)piece->data.size;
    if (!assembly->failure)
        assembly->failure = ca_content_add(assembly->content, piece->data.data, piece->data.size);
}

static bool is_whole(const ca_assembly *assembly, const ca_page *page)
{
    return ca_text_same(assembly->md5, page->md5) &&
           assembly->received == page->bodies[CA_ENCODING_IDENTITY].size;
}

static void reuse_body(ca_assembly *assembly, const ca_page *stored, apr_pool_t *pool)
{
    struct stat info;
    int file = -1;
    const char *path = ca_store_path(assembly->root, stored, CA_ENCODING_IDENTITY, pool);
    if (ca_file_open(path, &file, &info) != APR_SUCCESS)
        return;
    begin(assembly, stored);
    if (ca_content_add_file(assembly->content, file, 0, info.st_size) == APR_SUCCESS)
        assembly->received = info.st_size;
    close(file);
}

/* A copy that a visitor's miss brought from the warehouse has its version in a header. */
static int64_t edition_of(const ca_page *stored)
{
    const char *header = ca_page_header(stored, "CacheAware-Version");
    return stored->edition ? stored->edition : header ? apr_atoi64(header) : 0;
}

/* A miss may have put another variant under the URL's name, whose version says nothing of this. */
static bool is_same_variant(const ca_page *stored, const ca_page *sent)
{
    CA_EACH (const char *, name, sent->vary)
        if (!ca_text_same(apr_table_get(stored->varied, *name), apr_table_get(sent->varied, *name)))
            return !stored->vary->nelts;
    return true;
}

static ca_assembled install(ca_assembly *assembly, const ca_page *sent, apr_time_t born,
                            apr_pool_t *pool)
{
    ca_page page = *sent;
    ca_installation how = {.url = page.url,
                           .source = page.source == CA_SOURCE_PUSH ? page.source : CA_SOURCE_COPY,
                           .born = born};
    if (assembly->failure)
        return (ca_assembled){
            CA_ASSEMBLY_REFUSED,
            assembly->failure == ENOSPC
                ? CA_REFUSED(NO_SPACE, NULL)
                : CA_REFUSED(UNAVAILABLE, ca_file_error(assembly->failure, pool))};
    ca_content_finish(assembly->content, &page);
    if (strcmp(page.md5, sent->md5) != 0)
        return (ca_assembled){.outcome = CA_ASSEMBLY_MISSING};
    page.checked = CA_MIN(page.checked, apr_time_now()); /* the warehouse's clock may be ahead */
    page.rendered = CA_MIN(page.rendered, apr_time_now());
    ca_installed done = ca_install_page(assembly->root, &how, &page, assembly->content, pool);
    if (done.refusal.reason == CA_REASON_OVERTAKEN || done.outcome == CA_INSTALL_KEPT)
        return (ca_assembled){.outcome = CA_ASSEMBLY_OUTDATED};
    return (ca_assembled){done.refusal.reason ? CA_ASSEMBLY_REFUSED : CA_ASSEMBLY_STORED,
                          done.refusal};
}

static ca_assembled finish(ca_assembly *assembly, const ca_page *page, apr_time_t born,
                           apr_pool_t *pool)
{
    ca_page stored;
    bool known = ca_store_load(assembly->root, page->name, &stored, pool) == APR_SUCCESS;
    if (known && is_same_variant(&stored, page) && edition_of(&stored) > page->edition)
        return (ca_assembled){.outcome = CA_ASSEMBLY_OUTDATED};
    if (!born)
        return (ca_assembled){.outcome = CA_ASSEMBLY_MISSING};
    if (!is_whole(assembly, page) && known && strcmp(stored.md5, page->md5) == 0)
        reuse_body(assembly, &stored, pool);
    if (!is_whole(assembly, page))
        return (ca_assembled){.outcome = CA_ASSEMBLY_MISSING};
    ca_assembled result = install(assembly, page, born, pool);
    if (result.outcome != CA_ASSEMBLY_STORED && known && edition_of(&stored) < page->edition)
        ca_publish_drop(assembly->root, page->name, stored.born, pool);
    return result;
}

ca_assembled ca_assembly_take(ca_assembly *assembly, const ca_piece *piece, apr_time_t born,
                              apr_pool_t *pool)
{
    add(assembly, piece);
    if (ca_piece_next(piece))
        return (ca_assembled){.outcome = CA_ASSEMBLY_PARTIAL};
    ca_assembled result = finish(assembly, &piece->page, born, pool);
    drop(assembly);
    return result;
}
