#include "core/store.h"

#include <stdio.h>
#include <sys/sendfile.h>

#include "core/file.h"
#include "core/hash.h"
#include "core/meta.h"

#define BLOCK 4096
#define FOLDER_ATTEMPTS 8
#define META CA_ENCODING_COUNT /* a page's files are its bodies, and then its metadata */
#define DRAFT ".cmr"

static const char *const extensions[] = {".html", ".js"};
static const char *const endings[] = {"", ".gz", ".br", ".meta"};

static char *file_path(const ca_root *root, const char *name, const char *extension, int file,
                       apr_pool_t *pool)
{
    return apr_pstrcat(pool, root->path, "/pages/", name, extension, endings[file], NULL);
}

const char *ca_store_path(const ca_root *root, const ca_page *page, ca_encoding encoding,
                          apr_pool_t *pool)
{
    return file_path(root, page->name, page->extension, (int)encoding, pool);
}

/* Each change writes this draft first and renames it last, so it alone tells of a killed writer. */
static const char *first_draft(const ca_root *root, const char *name, apr_pool_t *pool)
{
    return apr_pstrcat(pool, root->path, "/pages/", name, extensions[0], DRAFT, NULL);
}

static const char *draft_path(const ca_root *root, const ca_page *page, int file, apr_pool_t *pool)
{
    if (file == CA_ENCODING_IDENTITY)
        return first_draft(root, page->name, pool);
    return apr_pstrcat(pool, file_path(root, page->name, page->extension, file, pool), DRAFT, NULL);
}

static bool has_file(const ca_page *page, int file)
{
    return file == CA_ENCODING_IDENTITY || file == META || page->bodies[file].size;
}

static apr_status_t load_meta(const char *path, ca_page *page, apr_pool_t *pool)
{
    struct stat info;
    char *text = NULL;
    size_t size = 0;
    int descriptor = -1;
    apr_status_t status = ca_file_open(path, &descriptor, &info);
    if (status != APR_SUCCESS)
        return status == ENOTDIR ? ENOENT : status;
    status = ca_file_drain(descriptor, CA_META_LIMIT, &text, &size, pool);
    close(descriptor);
    if (status != APR_SUCCESS || !ca_meta_parse(text, size, page, pool))
        return EBADMSG;
    page->version = ca_file_version(&info);
    return APR_SUCCESS;
}

apr_status_t ca_store_load(const ca_root *root, const char *name, ca_page *page, apr_pool_t *pool)
{
    apr_status_t status = ENOENT;
    for (size_t i = 0; i < CA_COUNT(extensions) && status == ENOENT; i++) {
        status = load_meta(file_path(root, name, extensions[i], META, pool), page, pool);
        page->extension = extensions[i];
    }
    page->name = apr_pstrdup(pool, name);
    return status;
}

/* Reads into `room` if there is one, else piece by piece. */
static bool sums_to(int descriptor, const ca_body *body, char *room)
{
    char piece[16384];
    int64_t sum = 0;
    for (int64_t done = 0; done < body->size;) {
        char *into = room ? room + done : piece;
        ssize_t count = read(descriptor, into, room ? (size_t)(body->size - done) : sizeof piece);
        if (count <= 0)
            return false;
        sum = ca_hash_checksum(sum, into, (size_t)count);
        done += count;
    }
    return sum == body->checksum;
}

static bool read_body(const char *path, ca_body *body, bool keep, apr_pool_t *pool)
{
    struct stat info;
    int descriptor = -1;
    if (ca_file_open(path, &descriptor, &info) != APR_SUCCESS)
        return false;
    char *room = keep && info.st_size == body->size ? apr_palloc(pool, (size_t)body->size) : NULL;
    bool intact = info.st_size == body->size && sums_to(descriptor, body, room);
    close(descriptor);
    body->data = intact ? room : NULL;
    body->version = ca_file_version(&info);
    return intact;
}

bool ca_store_read_bodies(const ca_root *root, ca_page *page, int64_t keep, apr_pool_t *pool)
{
    bool kept = page->bodies[CA_ENCODING_IDENTITY].size <= keep;
    for (int file = 0; file < CA_ENCODING_COUNT; file++)
        if (has_file(page, file) &&
            !read_body(ca_store_path(root, page, file, pool), &page->bodies[file], kept, pool))
            return false;
    return true;
}

bool ca_store_is_current(const ca_root *root, const ca_page *page, apr_pool_t *pool)
{
    for (int file = 0; file <= META; file++) {
        struct stat info;
        if (has_file(page, file) &&
            (lstat(file_path(root, page->name, page->extension, file, pool), &info) != 0 ||
             ca_file_version(&info) != (file == META ? page->version : page->bodies[file].version)))
            return false;
    }
    return true;
}

static int64_t room_for(int64_t size)
{
    return CA_MAX(1, (size + BLOCK - 1) / BLOCK) * BLOCK;
}

static int64_t room_of(const char *path)
{
    struct stat info;
    return lstat(path, &info) == 0 ? room_for(info.st_size) : 0;
}

int64_t ca_store_footprint_of(const ca_root *root, const ca_page *page, apr_pool_t *pool)
{
    int64_t room = 0;
    for (int file = 0; file <= META; file++)
        if (has_file(page, file))
            room += room_of(file_path(root, page->name, page->extension, file, pool));
    return room;
}

int64_t ca_store_footprint(const ca_root *root, const char *name, apr_pool_t *pool)
{
    int64_t room = 0;
    for (size_t i = 0; i < CA_COUNT(extensions); i++)
        for (int file = 0; file <= META; file++)
            room += room_of(file_path(root, name, extensions[i], file, pool));
    return room;
}

apr_status_t ca_store_lock(const ca_root *root, const char *name, ca_lock *lock)
{
    return ca_lock_take(lock, root->path, CA_LOCK_FILES, ca_hash_text(name), CA_LOCK_PATIENCE);
}

apr_status_t ca_store_try_lock(const ca_root *root, const char *name, ca_lock *lock)
{
    return ca_lock_take(lock, root->path, CA_LOCK_FILES, ca_hash_text(name), 0);
}

static void make_folders(const ca_root *root, const char *path, apr_pool_t *pool)
{
    char *folder = apr_pstrdup(pool, path);
    ca_root_prepare(root->path, pool);
    for (char *at = folder + strlen(root->path) + 1; (at = strchr(at, '/')); *at++ = '/') {
        *at = '\0';
        if (mkdir(folder, 0770) == 0)
            chmod(folder, 02770);
    }
}

/* Someone who removes a neighbouring page may take an empty folder away at any moment. */
static apr_status_t write_draft(const ca_root *root, const char *path, const char *data,
                                size_t size, apr_pool_t *pool)
{
    apr_status_t status = ca_file_write(path, data, size, 0640);
    for (int attempt = 0; status == ENOENT && attempt < FOLDER_ATTEMPTS; attempt++) {
        make_folders(root, path, pool);
        status = ca_file_write(path, data, size, 0640);
    }
    return status;
}

static apr_status_t write_meta(const ca_root *root, const char *path, const ca_page *page,
                               int64_t *size, apr_pool_t *pool)
{
    const char *text = ca_meta_format(page, pool);
    *size = (int64_t)strlen(text);
    return *size > CA_META_LIMIT ? EFBIG : write_draft(root, path, text, (size_t)*size, pool);
}

/* A body that is not in memory gets an empty draft, which holds its place. */
static apr_status_t draft_file(const ca_root *root, const ca_page *page, int file, apr_pool_t *pool)
{
    const char *path = draft_path(root, page, file, pool);
    if (file == META)
        return write_meta(root, path, page, &(int64_t){0}, pool);
    const ca_body *body = &page->bodies[file];
    return write_draft(root, path, body->data, body->data ? (size_t)body->size : 0, pool);
}

static apr_status_t copy_file(int from, int64_t size, const char *path)
{
    int to = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640);
    if (to < 0)
        return errno;
    apr_status_t status = APR_SUCCESS;
    for (off_t done = 0; done < size && status == APR_SUCCESS;) {
        ssize_t count = sendfile(to, from, &done, (size_t)(size - done));
        if (count <= 0)
            status = count ? errno : ENODATA;
    }
    return close(to) == 0 || status ? status : errno;
}

/* A nameless file gets a name where the system allows that, and is copied elsewhere. */
static apr_status_t draft_from(const ca_root *root, const ca_page *page, int body, apr_pool_t *pool)
{
    const char *path = draft_path(root, page, CA_ENCODING_IDENTITY, pool);
    const char *own = apr_psprintf(pool, "/proc/self/fd/%d", body);
    unlink(path);
    if (linkat(AT_FDCWD, own, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0)
        return APR_SUCCESS;
    return copy_file(body, page->bodies[CA_ENCODING_IDENTITY].size, path);
}

static void remove_file(const ca_root *root, const char *path)
{
    int64_t room = room_of(path);
    if (room && remove(path) == 0)
        ca_index_add_gauge(root->index, CA_GAUGE_BYTES, -room);
}

static void remove_files(const ca_root *root, const char *name, const char *extension, int last,
                         apr_pool_t *pool)
{
    for (int file = 0; file <= last; file++)
        remove_file(root, file_path(root, name, extension, file, pool));
}

static apr_status_t put_in_place(const ca_root *root, const ca_page *page, int file,
                                 const char *draft, apr_pool_t *pool)
{
    const char *path = file_path(root, page->name, page->extension, file, pool);
    if (!has_file(page, file)) {
        remove_file(root, path);
        return APR_SUCCESS;
    }
    int64_t growth = room_of(draft) - room_of(path);
    if (rename(draft, path) != 0)
        return errno;
    ca_index_add_gauge(root->index, CA_GAUGE_BYTES, growth);
    return APR_SUCCESS;
}

static apr_status_t conclude(const ca_root *root, const char *name, apr_status_t status,
                             apr_pool_t *pool)
{
    ca_index_advance(root->index, ca_hash_text(name));
    if (status != APR_SUCCESS)
        ca_store_tidy(root, name, pool);
    return status;
}

apr_status_t ca_store_save(const ca_root *root, const ca_page *page, apr_pool_t *pool)
{
    return ca_store_save_from(root, page, -1, pool);
}

apr_status_t ca_store_save_from(const ca_root *root, const ca_page *page, int body,
                                apr_pool_t *pool)
{
    apr_status_t status = APR_SUCCESS;
    for (int file = 0; file <= META && status == APR_SUCCESS; file++)
        if (has_file(page, file))
            status = draft_file(root, page, file, pool);
    if (status == APR_SUCCESS && body >= 0)
        status = draft_from(root, page, body, pool);
    for (size_t i = 0; i < CA_COUNT(extensions) && status == APR_SUCCESS; i++)
        if (strcmp(extensions[i], page->extension) != 0)
            remove_files(root, page->name, extensions[i], META, pool);
    for (int file = META; file >= 0 && status == APR_SUCCESS; file--)
        status = put_in_place(root, page, file, draft_path(root, page, file, pool), pool);
    return conclude(root, page->name, status, pool);
}

/* No reader had the page, so one that meets half of its metadata loses nothing. */
static apr_status_t add_files(const ca_root *root, const ca_page *page, apr_pool_t *pool)
{
    const char *meta = file_path(root, page->name, page->extension, META, pool);
    const char *draft = first_draft(root, page->name, pool);
    int64_t meta_size = 0;
    apr_status_t status = draft_file(root, page, CA_ENCODING_IDENTITY, pool);
    if (status != APR_SUCCESS || (status = write_meta(root, meta, page, &meta_size, pool)))
        return status;
    if (renameat2(AT_FDCWD, draft, AT_FDCWD, ca_store_path(root, page, CA_ENCODING_IDENTITY, pool),
                  RENAME_NOREPLACE) != 0) {
        unlink(meta);
        return EEXIST;
    }
    ca_index_add_gauge(root->index, CA_GAUGE_BYTES,
                       room_for(page->bodies[CA_ENCODING_IDENTITY].size) + room_for(meta_size));
    return APR_SUCCESS;
}

apr_status_t ca_store_add(const ca_root *root, const ca_page *page, apr_pool_t *pool)
{
    bool alone = !has_file(page, CA_ENCODING_GZIP) && !has_file(page, CA_ENCODING_BROTLI);
    apr_status_t status = alone ? add_files(root, page, pool) : EEXIST;
    return status == EEXIST ? ca_store_save(root, page, pool)
                            : conclude(root, page->name, status, pool);
}

apr_status_t ca_store_save_meta(const ca_root *root, const ca_page *page, apr_pool_t *pool)
{
    const char *draft = first_draft(root, page->name, pool);
    apr_status_t status = write_meta(root, draft, page, &(int64_t){0}, pool);
    if (status == APR_SUCCESS)
        status = put_in_place(root, page, META, draft, pool);
    return conclude(root, page->name, status, pool);
}

void ca_store_tidy(const ca_root *root, const char *name, apr_pool_t *pool)
{
    for (size_t i = CA_COUNT(extensions); i-- > 0;)
        for (int file = META; file >= 0; file--)
            unlink(
                apr_pstrcat(pool, file_path(root, name, extensions[i], file, pool), DRAFT, NULL));
    char *path = file_path(root, name, "", CA_ENCODING_IDENTITY, pool);
    char *below_pages = path + strlen(path) - strlen(name);
    for (char *slash; (slash = strrchr(below_pages, '/'));) {
        *slash = '\0';
        if (rmdir(path) != 0 && errno != ENOENT)
            break;
    }
}

void ca_store_tidy_beside(const ca_root *root, const ca_page *page, apr_pool_t *pool)
{
    if (room_of(first_draft(root, page->name, pool)))
        ca_store_tidy(root, page->name, pool);
}

void ca_store_remove_bodies(const ca_root *root, const char *name, apr_pool_t *pool)
{
    for (size_t i = 0; i < CA_COUNT(extensions); i++)
        remove_files(root, name, extensions[i], META - 1, pool);
    ca_index_advance(root->index, ca_hash_text(name));
}

void ca_store_remove(const ca_root *root, const char *name, apr_pool_t *pool)
{
    for (size_t i = 0; i < CA_COUNT(extensions); i++)
        remove_files(root, name, extensions[i], META, pool);
    ca_index_advance(root->index, ca_hash_text(name));
    ca_store_tidy(root, name, pool);
}
