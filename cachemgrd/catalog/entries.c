#include "cachemgrd/catalog/entries.h"

#include <apr_general.h>

#include "cachemgrd/log.h"
#include "core/hash.h"

#define FIRST_SCALE 6

static void *granted(void *memory)
{
    if (!memory)
        exit(ca_log_exhaustion(APR_ENOMEM));
    return memory;
}

static ca_entry **bucket_of(const ca_entries *entries, uint64_t id)
{
    return &entries->buckets[id * entries->multiplier >> (64 - entries->scale)];
}

static void put_in_bucket(const ca_entries *entries, ca_entry *entry)
{
    ca_entry **bucket = bucket_of(entries, entry->item.id);
    entry->neighbour = *bucket;
    *bucket = entry;
}

static void make_room(ca_entries *entries, unsigned scale)
{
    size_t room = (size_t)1 << scale;
    free(entries->buckets);
    entries->list = granted(reallocarray(entries->list, room, sizeof(ca_entry *)));
    entries->buckets = granted(calloc(room, sizeof(ca_entry *)));
    entries->scale = scale;
    for (int i = 0; i < entries->count; i++)
        put_in_bucket(entries, entries->list[i]);
}

static void free_entry(ca_entry *entry)
{
    free(entry->business);
    free(entry);
}

static apr_status_t free_all(void *data)
{
    const ca_entries *entries = data;
    for (int i = 0; i < entries->count; i++)
        free_entry(entries->list[i]);
    free(entries->list);
    free(entries->buckets);
    return APR_SUCCESS;
}

void ca_entries_init(ca_entries *entries, apr_pool_t *pool)
{
    uint64_t secret = CA_HASH_START;
    apr_generate_random_bytes((unsigned char *)&secret, sizeof secret);
    *entries = (ca_entries){.multiplier = secret | 1};
    make_room(entries, FIRST_SCALE);
    apr_pool_cleanup_register(pool, entries, free_all, apr_pool_cleanup_null);
}

ca_entry *ca_entries_find(const ca_entries *entries, const char *name)
{
    uint64_t id = ca_hash_text(name);
    ca_entry *entry = *bucket_of(entries, id);
    while (entry && (entry->item.id != id || strcmp(entry->name, name) != 0))
        entry = entry->neighbour;
    return entry;
}

ca_entry *ca_entries_add(ca_entries *entries, const char *name)
{
    if (entries->count >> entries->scale)
        make_room(entries, entries->scale + 1);
    size_t size = strlen(name) + 1;
    ca_entry *entry = granted(calloc(1, CA_MAX(sizeof *entry, offsetof(ca_entry, name) + size)));
    memcpy(entry->name, name, size);
    entry->item.id = ca_hash_text(name);
    entry->position = entries->count++;
    entries->list[entry->position] = entry;
    put_in_bucket(entries, entry);
    return entry;
}

void ca_entries_remove(ca_entries *entries, ca_entry *entry)
{
    ca_entry **link = bucket_of(entries, entry->item.id);
    while (*link != entry)
        link = &(*link)->neighbour;
    *link = entry->neighbour;
    ca_entry *last = entries->list[--entries->count];
    last->position = entry->position;
    entries->list[last->position] = last;
    free_entry(entry);
}
