/* Creating, opening and replacing the index file. */
#include <stdio.h>
#include <sys/mman.h>
#include <sys/statvfs.h>

#include "core/file.h"
#include "core/index_layout.h"
#include "core/lock.h"
#include "core/mapping.h"
#include "core/root.h"
#include "core/stamp.h"

#define LARGEST_SHARE_OF_DISK 16
#define LARGEST_CLOCK_LEAD apr_time_from_sec(86400)

static apr_status_t let_go(void *context)
{
    const ca_index *index = context;
    if (index->held >= 0)
        close(index->held);
    return APR_SUCCESS;
}

ca_index *ca_index_make(const char *root, apr_pool_t *pool)
{
    ca_index *index = apr_pcalloc(pool, sizeof *index);
    index->root = root;
    index->path = apr_pstrcat(pool, root, "/index", NULL);
    index->scale = CA_INDEX_SMALLEST_SCALE;
    index->header = ca_mapping_reserve(ca_index_size(CA_INDEX_LARGEST_SCALE), pool);
    index->held = -1;
    apr_pool_cleanup_register(pool, index, let_go, apr_pool_cleanup_null);
    return index->header ? index : NULL;
}

static uint64_t this_boot(apr_pool_t *pool)
{
    char *id = NULL;
    size_t size = 0;
    apr_status_t status = ca_file_read("/proc/sys/kernel/random/boot_id", 64, &id, &size, pool);
    return status == APR_SUCCESS ? ca_hash_text(id) : 0;
}

static bool is_sound(const ca_index_header *header, off_t size)
{
    uint64_t scale = header->scale, floor = header->floor, clock = header->clock;
    return header->magic == CA_INDEX_MAGIC && scale >= CA_INDEX_SMALLEST_SCALE &&
           scale <= CA_INDEX_LARGEST_SCALE && (size_t)size == ca_index_size((unsigned)scale) &&
           ca_stamp_is_valid(floor) && ca_stamp_is_valid(clock) && clock >= floor &&
           (apr_time_t)(clock >> 12) < apr_time_now() + LARGEST_CLOCK_LEAD;
}

/* After a crash of the machine the disk may lack the last stamps, and so the last purges. */
static bool survived_reboot(const ca_index_header *header, uint64_t boot)
{
    return !boot || !header->boot || header->boot == boot || header->sealed;
}

/* Whoever maps the index holds a shared lock on it. That shows
 * that there has been no reboot where boot IDs cannot: in a container, a service with its own /proc
 * sees the host's ID, and other processes the container's. */
static bool is_in_use(int descriptor)
{
    struct flock lock = {.l_type = F_WRLCK};
    return fcntl(descriptor, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

/* If the time of day has been set back, pages of the old index were born later than now. */
static apr_time_t next_floor(const ca_index *index)
{
    uint64_t clock = index->header->clock;
    apr_time_t now = apr_time_now(), next = (apr_time_t)(clock >> 12) + 1;
    return ca_stamp_is_valid(clock) && next < now + LARGEST_CLOCK_LEAD ? CA_MAX(now, next) : now;
}

/* For all but pushed pages, this is as good as a new index. */
static void raise_floor(ca_index *index)
{
    uint64_t floor = ca_stamp_pack(next_floor(index));
    index->header->clock = floor;
    index->header->floor = floor;
    memset((void *)index->header->counters, 0, sizeof index->header->counters);
    memset(&index->header->tally, 0, sizeof index->header->tally);
    index->header->gauges[CA_GAUGE_RESCAN] = 1;
}

static apr_status_t map_existing(ca_index *index, apr_pool_t *pool)
{
    struct stat info;
    ca_index_header header;
    int descriptor = open(index->path, O_RDWR | O_CLOEXEC | O_NOFOLLOW);
    if (descriptor < 0)
        return errno == ELOOP ? ENOENT : errno;
    uint64_t boot = is_in_use(descriptor) ? 0 : this_boot(pool);
    apr_status_t status = ENOENT;
    if (fstat(descriptor, &info) == 0 &&
        pread(descriptor, &header, sizeof header, 0) == sizeof header &&
        is_sound(&header, info.st_size) &&
        (survived_reboot(&header, boot) || ca_stamp_is_valid(header.lasting)))
        status = ca_mapping_show(index->header, descriptor, (size_t)info.st_size);
    if (status != APR_SUCCESS) {
        close(descriptor);
        return status;
    }
    if (!survived_reboot(&header, boot))
        raise_floor(index);
    if (boot && header.boot != boot) /* pages may have reached the disk later than the clock */
        ca_stamp_tick(index);
    fcntl(descriptor, F_OFD_SETLK, &(struct flock){.l_type = F_RDLCK});
    let_go(index);
    index->held = descriptor;
    index->scale = (unsigned)header.scale;
    index->inode = info.st_ino;
    if (boot && atomic_exchange(&index->header->boot, boot) != boot) {
        const char *key_file = apr_pstrcat(pool, index->root, "/queue", NULL);
        bool forgotten = !header.boot && access(key_file, F_OK) == 0;
        ca_index_set_gauge(index, CA_GAUGE_QUEUE, forgotten ? CA_QUEUE_UNKNOWN : 0);
    }
    return APR_SUCCESS;
}

static unsigned scale_for_disk(const char *root)
{
    struct statvfs disk;
    unsigned scale = CA_INDEX_LARGEST_SCALE;
    if (statvfs(root, &disk) == 0)
        while (scale > CA_INDEX_SMALLEST_SCALE &&
               ca_index_size(scale) > disk.f_bavail * disk.f_frsize / LARGEST_SHARE_OF_DISK)
            scale--;
    return scale;
}

static apr_status_t write_stamps(int descriptor, unsigned scale)
{
    uint64_t stamps[1 << CA_INDEX_SMALLEST_SCALE];
    apr_status_t status = APR_SUCCESS;
    for (size_t i = 0; i < CA_COUNT(stamps); i++)
        stamps[i] = ca_stamp_pack(0);
    for (size_t done = 0; done < 1U << scale && status == APR_SUCCESS; done += CA_COUNT(stamps))
        status = ca_file_put(descriptor, stamps, sizeof stamps);
    return status;
}

/* Every block is allocated now: a write through the mapping has no way to report a full disk. */
static apr_status_t write_new(int descriptor, unsigned scale, apr_time_t floor, bool replaces)
{
    union {
        ca_index_header header;
        char room[CA_INDEX_HEADER_SIZE];
    } start;
    apr_time_t now = apr_time_now();
    memset(&start, 0, sizeof start);
    start.header.magic = CA_INDEX_MAGIC;
    start.header.scale = scale;
    start.header.floor = start.header.clock = ca_stamp_pack(floor);
    start.header.epoch = ca_hash_mix((uint64_t)now);
    start.header.settled = replaces ? (uint64_t)(now + 2 * CA_INDEX_TRUST) : 0;
    start.header.gauges[CA_GAUGE_RESCAN] = 1;
    for (size_t i = 0; i <= CA_LIMIT_PREFIX; i++)
        start.header.prefix_lengths[i] = ca_stamp_pack(0);
    apr_status_t status = posix_fallocate(descriptor, 0, (off_t)ca_index_size(scale));
    if (status == APR_SUCCESS)
        status = ca_file_put(descriptor, &start, sizeof start);
    return status == APR_SUCCESS ? write_stamps(descriptor, scale) : status;
}

static apr_status_t create(ca_index *index, apr_pool_t *pool)
{
    apr_time_t floor = next_floor(index);
    const char *draft = apr_pstrcat(pool, index->path, ".cmr", NULL);
    bool replaces = ca_file_list(apr_pstrcat(pool, index->root, "/pages", NULL), pool)->nelts > 0;
    int old = open(index->path, O_WRONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (old >= 0) { /* frees its blocks, and stops every process that still maps it */
        (void)!ftruncate(old, 0);
        close(old);
    }
    unlink(draft);
    int descriptor = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (descriptor < 0)
        return errno;
    apr_status_t status = write_new(descriptor, scale_for_disk(index->root), floor, replaces);
    close(descriptor);
    if (status == APR_SUCCESS && rename(draft, index->path) != 0)
        status = errno;
    unlink(draft);
    return status;
}

static bool is_current(const ca_index *index)
{
    struct stat info;
    return stat(index->path, &info) == 0 && info.st_ino == index->inode &&
           is_sound(index->header, info.st_size);
}

static apr_status_t reopen(ca_index *index, apr_pool_t *pool)
{
    ca_lock lock;
    apr_status_t status = ca_root_prepare(index->root, pool);
    if (status == APR_SUCCESS)
        status = ca_lock_take(&lock, index->root, CA_LOCK_SETUP, 0, CA_LOCK_PATIENCE);
    if (status != APR_SUCCESS)
        return status;
    if (!is_current(index) && (status = map_existing(index, pool)) == ENOENT) {
        index->header->magic = 0; /* tells whoever else maps a deleted file */
        status = create(index, pool);
        if (status == APR_SUCCESS)
            status = map_existing(index, pool);
    }
    ca_lock_release(&lock);
    return status;
}

apr_status_t ca_index_verify(ca_index *index)
{
    apr_time_t now = apr_time_now();
    apr_status_t status = APR_SUCCESS;
    if (!is_current(index)) {
        apr_pool_t *pool = NULL;
        status = apr_pool_create_unmanaged(&pool);
        if (status == APR_SUCCESS) {
            status = reopen(index, pool);
            apr_pool_destroy(pool);
        }
    }
    index->fault = status;
    index->checked = now;
    return status;
}

apr_status_t ca_index_check(ca_index *index, apr_time_t now)
{
    if (llabs(now - index->checked) < CA_INDEX_TRUST &&
        (index->fault || index->header->magic == CA_INDEX_MAGIC))
        return index->fault;
    return ca_index_verify(index);
}

void ca_index_seal(ca_index *index)
{
    uint64_t epoch = index->header->epoch;
    if (msync(index->header, ca_index_size(index->scale), MS_SYNC) != 0)
        return;
    index->header->sealed = 1;
    if (index->header->epoch != epoch)
        index->header->sealed = 0;
    msync(index->header, CA_INDEX_HEADER_SIZE, MS_SYNC);
}

void ca_index_flush_stamps(ca_index *index)
{
    msync(index->header, CA_INDEX_HEADER_SIZE + (sizeof(ca_word) << index->scale), MS_SYNC);
}

void ca_index_make_lasting(ca_index *index)
{
    if (ca_stamp_is_valid(index->header->lasting))
        return;
    index->header->lasting = index->header->floor;
    ca_index_flush_stamps(index);
}
