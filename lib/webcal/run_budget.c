/* The bounds on a running program, and what follows when it meets one. */
#include <stdarg.h>

#include "core/hash.h"
#include "webcal/engine.h"

#define COMPLAINT_INTERVAL 10

void webcal_fail(ca_webcal_runtime *runtime, const webcal_node *node, const char *format, ...)
{
    if (runtime->fault)
        return;
    va_list arguments;
    va_start(arguments, format);
    runtime->fault = apr_pvsprintf(runtime->scratch, format, arguments);
    va_end(arguments);
    if (node && node->place.source)
        runtime->fault =
            apr_pstrcat(runtime->scratch, webcal_place_name(node->place, runtime->scratch), ": ",
                        runtime->fault, NULL);
}

bool webcal_spend(ca_webcal_runtime *runtime, const webcal_node *node, int64_t steps)
{
    if ((runtime->steps -= steps) < 0)
        webcal_fail(runtime, node, "one event took more than %d steps", WEBCAL_MOST_STEPS);
    return !runtime->fault;
}

void webcal_settle_fault(ca_webcal_runtime *runtime)
{
    if (!runtime->fault)
        return;
    bool is_first = !runtime->totals.faults++;
    apr_cpystrn(runtime->last_fault, runtime->fault, sizeof runtime->last_fault);
    runtime->totals.last_fault = runtime->last_fault;
    runtime->fault = NULL;
    if (is_first || runtime->now >= runtime->next_complaint) {
        runtime->next_complaint = runtime->now + COMPLAINT_INTERVAL;
        WEBCAL_TELL_HOST(runtime, log, runtime->last_fault);
    }
}

void *webcal_allocate(ca_webcal_runtime *runtime, const webcal_node *node, size_t size)
{
    if (!webcal_spend(runtime, node, (int64_t)(size / WEBCAL_BYTES_PER_STEP)))
        return NULL;
    void *block = runtime->memory + size <= WEBCAL_MOST_MEMORY ? calloc(1, size) : NULL;
    if (block)
        runtime->memory += size;
    else
        webcal_fail(runtime, node, "states and variables take more than %d MB",
                    (int)(WEBCAL_MOST_MEMORY >> 20));
    return block;
}

void webcal_release(ca_webcal_runtime *runtime, void *block, size_t size)
{
    if (!block)
        return;
    runtime->memory -= size;
    APR_ARRAY_PUSH(runtime->garbage, void *) = block;
}

void webcal_keep(ca_webcal_runtime *runtime, const webcal_node *node, webcal_value *slot,
                 webcal_value value)
{
    size_t size = webcal_value_size(value);
    void *block = size ? webcal_allocate(runtime, node, size) : NULL;
    if (size && !block)
        return;
    webcal_release(runtime, webcal_value_block(*slot), webcal_value_size(*slot));
    *slot = block ? webcal_value_copy(value, block) : value;
}

double webcal_throw_dice(ca_webcal_runtime *runtime)
{
    return (double)(ca_hash_mix(++runtime->dice * CA_HASH_START) >> 11) * 0x1p-53;
}
