/* The layout of the index file, shared by index.c, index_file.c, stamp.c and tally.c alone.
 *
 * Every field is one atomic word and stands for itself, so a process may die at any instruction.
 * No field is an offset or a length, so no damage can lead a reader out of the file. */
#ifndef CA_INDEX_LAYOUT_H
#define CA_INDEX_LAYOUT_H

#include <stdatomic.h>

#include "core/hash.h"
#include "core/index.h"
#include "core/limit.h"

#define CA_INDEX_MAGIC 0x0001786469414343ULL /* "CCAidx", then the format version */
#define CA_INDEX_HEADER_SIZE 16384
#define CA_INDEX_SMALLEST_SCALE 12
#define CA_INDEX_LARGEST_SCALE 21
#define CA_INDEX_WORDS 64

/* How long a process trusts that the file it maps is still the index. */
#define CA_INDEX_TRUST apr_time_from_msec(400)

typedef _Atomic uint64_t ca_word;

#define CA_INDEX_CAUSES 96
#define CA_INDEX_CULPRITS 32
#define CA_INDEX_NAME_WORDS 6

typedef struct {
    ca_word key; /* the cause's number below a hash of the name, which shows if that is whole */
    _Atomic int64_t count;
    ca_word name[CA_INDEX_NAME_WORDS];
} ca_index_culprit;

/* Zeros are an empty tally. */
typedef struct {
    _Alignas(64) _Atomic int64_t time_saved;
    _Alignas(64) _Atomic int64_t causes[2][CA_INDEX_CAUSES]; /* of misses, and of bypasses */
    ca_index_culprit culprits[CA_INDEX_CULPRITS];
} ca_index_tally;

/* The rest of its room is zeros, so a field may be added at the end within one version. */
typedef struct {
    ca_word magic;
    ca_word scale;   /* the tables' sizes follow from it */
    ca_word floor;   /* a stamp: every page born before it is purged */
    ca_word settled; /* when no process can still be using an earlier index */
    ca_word boot;    /* the boot that last opened it */
    ca_word sealed;  /* nonzero while the disk is known to hold every stamp */
    ca_word epoch;   /* changes after each invalidation */
    ca_word lasting; /* a stamp, once a page is pushed: their floor, which a crash does not raise */
    _Alignas(64) ca_word clock;
    _Alignas(64) _Atomic int64_t gauges[CA_INDEX_WORDS];
    _Atomic int64_t settings[CA_INDEX_WORDS];
    _Alignas(64) _Atomic int64_t counters[CA_INDEX_WORDS];
    ca_word prefix_lengths[CA_LIMIT_PREFIX + 1]; /* stamps: the last prefix of each length */
    ca_inbox inbox;
    ca_index_tally tally;
    ca_trail trail;
} ca_index_header;
_Static_assert(sizeof(ca_index_header) <= CA_INDEX_HEADER_SIZE, "the header outgrew its room");

typedef struct {
    _Atomic uint32_t owner; /* part of the page's id */
    _Atomic uint32_t hits;
    _Atomic int64_t last_access;
} ca_index_use_slot;

struct ca_index {
    ca_index_header *header;
    const char *root, *path;
    atomic_uint scale; /* checked, unlike the header's */
    int held;          /* the mapped file, for its lock; -1 at first */
    _Atomic uint64_t inode;
    _Atomic apr_time_t checked;
    atomic_int fault; /* why the last attempt to open it failed */
};

/* After the header come 2^scale stamps, half as many uses, an eighth as many generations and a
 * sixteenth as many passes: 8, 8, 1/2 and 1/2 bytes for each stamp. */
static inline size_t ca_index_size(unsigned scale)
{
    return CA_INDEX_HEADER_SIZE + ((size_t)17 << scale);
}

/* The slot for `hash` in the table that starts `half_bytes` for each stamp after the header. */
static inline void *ca_index_slot(const ca_index *index, size_t half_bytes, unsigned fewer,
                                  size_t slot_size, uint64_t hash)
{
    unsigned scale = atomic_load_explicit(&index->scale, memory_order_relaxed);
    return (char *)index->header + CA_INDEX_HEADER_SIZE + (half_bytes << (scale - 1)) +
           (hash & ((1ULL << (scale - fewer)) - 1)) * slot_size;
}

/* A stamp is a time in microseconds above 12 check bits. A word of zeros is not one. */
static inline uint64_t ca_stamp_pack(int64_t time)
{
    return (uint64_t)time << 12 | (ca_hash_mix((uint64_t)time) & 0x7ff) | 0x800;
}

static inline bool ca_stamp_is_valid(uint64_t word)
{
    return ca_stamp_pack((int64_t)(word >> 12)) == word;
}

/* The earliest floor since which the index has every stamp that matters to a pushed page. */
static inline uint64_t ca_index_lasting_floor(const ca_index_header *header)
{
    uint64_t lasting = header->lasting, floor = header->floor;
    return ca_stamp_is_valid(lasting) && lasting < floor ? lasting : floor;
}

/* Waits until the disk has the header and the stamps. */
void ca_index_flush_stamps(ca_index *index);

#endif
