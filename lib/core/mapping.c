#include "core/mapping.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/mman.h>

#define MOST_RANGES 1024
#define ZEROS (MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE)

typedef struct {
    char *_Atomic start;
    atomic_size_t size;
} guarded_range;

static guarded_range ranges[MOST_RANGES];
static struct sigaction earlier_action;

/* Touching a mapped page past the end of its file raises SIGBUS. Zeros take the whole file's
 * place and the instruction runs again; the owner then finds no header and mends the file. */
static void on_bus_error(int number, siginfo_t *info, void *context)
{
    (void)context;
    const char *address = info->si_addr;
    for (guarded_range *range = ranges; range < ranges + MOST_RANGES; range++) {
        char *start = range->start;
        if (info->si_code > 0 && start && address >= start && address < start + range->size &&
            mmap(start, range->size, PROT_READ | PROT_WRITE, ZEROS | MAP_FIXED, -1, 0) == start)
            return;
    }
    sigaction(number, &earlier_action, NULL);
    (void)raise(number);
}

/* Apache sets a handler of its own each time that its MPM starts. */
static void install_handler(void)
{
    struct sigaction action = {.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO}, found;
    if (sigaction(SIGBUS, &action, &found) == 0 && found.sa_sigaction != on_bus_error)
        earlier_action = found;
}

static apr_status_t release(void *data)
{
    guarded_range *range = data;
    size_t size = atomic_exchange(&range->size, 0);
    munmap(atomic_exchange(&range->start, NULL), size);
    return APR_SUCCESS;
}

void *ca_mapping_reserve(size_t size, apr_pool_t *pool)
{
    install_handler();
    char *start = mmap(NULL, size, PROT_READ | PROT_WRITE, ZEROS, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    for (guarded_range *range = ranges; range < ranges + MOST_RANGES; range++) {
        char *unused = NULL;
        if (atomic_compare_exchange_strong(&range->start, &unused, start)) {
            range->size = size;
            apr_pool_cleanup_register(pool, range, release, apr_pool_cleanup_null);
            return start;
        }
    }
    munmap(start, size);
    return NULL;
}

apr_status_t ca_mapping_show(void *range, int descriptor, size_t size)
{
    void *shown = mmap(range, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, descriptor, 0);
    return shown == MAP_FAILED ? errno : APR_SUCCESS;
}
