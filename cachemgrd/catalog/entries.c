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

static size_t wrap(const ca_entries *entries, size_t cell)
{
    return cell & (((size_t)2 << entries->scale) - 1);
}

static size_t home_of(const ca_entries *entries, uint64_t id)
{
    return id * entries->multiplier >> (63 - entries->scale);
}

static ca_entry *entry_in(const ca_entries *entries, size_t cell)
{
    return entries->cells[cell] ? entries->list[entries->cells[cell] - 1] : NULL;
}

/* The first cell on the entry's way that holds `content`. */
static size_t seek(const ca_entries *entries, const ca_entry *entry, int content)
{
    size_t cell = home_of(entries, entry->item.id);
    while (entries->cells[cell] != content)
        cell = wrap(entries, cell + 1);
    return cell;
}

static void occupy(const ca_entries *entries, const ca_entry *entry)
{
    entries->cells[seek(entries, entry, 0)] = entry->position + 1;
}

/* Those that had to pass the cell move up, so that no way has a gap. */
static void vacate(const ca_entries *entries, size_t gap)
{
    for (size_t cell = wrap(entries, gap + 1); entries->cells[cell];
         cell = wrap(entries, cell + 1)) {
        size_t home = home_of(entries, entry_in(entries, cell)->item.id);
        if (wrap(entries, cell - home) >= wrap(entries, cell - gap)) {
            entries->cells[gap] = entries->cells[cell];
            gap = cell;
        }
    }
    entries->cells[gap] = 0;
}

static void make_room(ca_entries *entries, unsigned scale)
{
    size_t room = (size_t)1 << scale;
    free(entries->cells);
    entries->list = granted(reallocarray(entries->list, room, sizeof(ca_entry *)));
    entries->cells = granted(calloc(2 * room, sizeof(int)));
    entries->scale = scale;
    for (int i = 0; i < entries->count; i++)
        occupy(entries, entries->list[i]);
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
    free(entries->cells);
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
    for (size_t cell = home_of(entries, id);; cell = wrap(entries, cell + 1)) {
        ca_entry *entry = entry_in(entries, cell);
        if (!entry || (entry->item.id == id && strcmp(entry->name, name) == 0))
            return entry;
    }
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
    occupy(entries, entry);
    return entry;
}

void ca_entries_remove(ca_entries *entries, ca_entry *entry)
{
    ca_entry *last = entries->list[--entries->count];
    vacate(entries, seek(entries, entry, entry->position + 1));
    if (last != entry)
        entries->cells[seek(entries, last, last->position + 1)] = entry->position + 1;
    last->position = entry->position;
    entries->list[last->position] = last;
    free_entry(entry);
}
