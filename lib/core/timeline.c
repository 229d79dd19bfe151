#include "core/timeline.h"

#include <stddef.h>

#include "core/file.h"
#include "core/hash.h"

#define FILE_NAME "history"
#define VERSION 1
#define RING 168

static const ca_span spans[] = {
    {"10m", 5, 120}, {"1h", 30, 120}, {"24h", 600, 144}, {"7d", 3600, 168}, {"30d", 21600, 120}};

typedef struct {
    char magic[8];
    int64_t version;
} heading;

typedef struct {
    int64_t number; /* its start in seconds since 1970, divided by the step */
    ca_traffic traffic;
    int64_t checksum;
} period;

#define FILE_SIZE ((off_t)(sizeof(heading) + CA_COUNT(spans) * RING * sizeof(period)))

static const heading current = {"CCAhist", VERSION};

const ca_span *ca_timeline_span(const char *name)
{
    for (const ca_span *span = spans; span < spans + CA_COUNT(spans); span++)
        if (ca_text_same(span->name, name))
            return span;
    return NULL;
}

/* 0 if the file is no history. */
static int64_t version_of(int descriptor)
{
    heading found;
    bool ours = pread(descriptor, &found, sizeof found, 0) == sizeof found &&
                memcmp(found.magic, current.magic, sizeof found.magic) == 0;
    return ours ? found.version : 0;
}

static off_t place_of(const ca_span *span, int64_t number)
{
    size_t position = (size_t)(span - spans) * RING + (uint64_t)number % RING;
    return (off_t)(sizeof(heading) + position * sizeof(period));
}

static int64_t checksum_of(const period *record)
{
    return ca_hash_checksum(0, record, offsetof(period, checksum));
}

static ca_traffic read_period(int descriptor, const ca_span *span, int64_t number)
{
    period record;
    bool stands =
        pread(descriptor, &record, sizeof record, place_of(span, number)) == sizeof record &&
        record.number == number && record.checksum == checksum_of(&record);
    return stands ? record.traffic : (ca_traffic){0};
}

static int64_t sum(int64_t one, int64_t other)
{
    int64_t result = 0;
    return __builtin_add_overflow(one, other, &result) ? INT64_MAX : result;
}

static apr_status_t add_to_period(int descriptor, const ca_span *span, ca_traffic more,
                                  apr_time_t now)
{
    period record = {.number = apr_time_sec(now) / span->step};
    ca_traffic had = read_period(descriptor, span, record.number);
    record.traffic =
        (ca_traffic){sum(had.hits, more.hits), sum(had.misses, more.misses),
                     sum(had.bypasses, more.bypasses), sum(had.time_saved, more.time_saved)};
    record.checksum = checksum_of(&record);
    ssize_t written = pwrite(descriptor, &record, sizeof record, place_of(span, record.number));
    if (written < 0)
        return errno;
    return written == sizeof record ? APR_SUCCESS : ENOSPC;
}

static apr_status_t prepare(int descriptor)
{
    int64_t version = version_of(descriptor);
    if (version >= VERSION)
        return version == VERSION ? APR_SUCCESS : ENOTSUP;
    if (ftruncate(descriptor, 0) != 0)
        return errno;
    apr_status_t status = posix_fallocate(descriptor, 0, FILE_SIZE);
    return status == APR_SUCCESS ? ca_file_put(descriptor, &current, sizeof current) : status;
}

apr_status_t ca_timeline_add(const ca_root *root, ca_traffic traffic, apr_time_t now,
                             apr_pool_t *pool)
{
    const int flags = O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;
    int descriptor = open(ca_root_file(root, FILE_NAME, pool), flags, 0600);
    if (descriptor < 0)
        return errno;
    apr_status_t status = prepare(descriptor);
    for (size_t i = 0; i < CA_COUNT(spans) && status == APR_SUCCESS; i++)
        status = add_to_period(descriptor, &spans[i], traffic, now);
    close(descriptor);
    return status;
}

apr_array_header_t *ca_timeline_read(const ca_root *root, const ca_span *span, apr_time_t now,
                                     apr_pool_t *pool)
{
    apr_array_header_t *list = apr_array_make(pool, span->periods, sizeof(ca_traffic));
    struct stat info;
    int descriptor = -1;
    bool opened = !ca_file_open(ca_root_file(root, FILE_NAME, pool), &descriptor, &info);
    bool readable = opened && version_of(descriptor) == VERSION;
    int64_t last = apr_time_sec(now) / span->step;
    for (int64_t number = last - span->periods + 1; number <= last; number++)
        APR_ARRAY_PUSH(list, ca_traffic) =
            readable ? read_period(descriptor, span, number) : (ca_traffic){0};
    if (opened)
        close(descriptor);
    return list;
}
