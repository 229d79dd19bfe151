/* The URLs that registrations have led to, and what came of fetching each. */
#ifndef CA_OBJECTS_H
#define CA_OBJECTS_H

#include <apr_time.h>

#include "warehouse/links.h"
#include "warehouse/registry.h"

/* An object's states. */
#define CA_OBJECT_NEW "new"
#define CA_OBJECT_FRESH "fresh"
#define CA_OBJECT_FAILING "failing"
#define CA_OBJECT_UNCACHEABLE "uncacheable"
#define CA_OBJECT_FORBIDDEN "forbidden"

typedef struct {
    const char *url, *state;
    const char *detail; /* what `due` rests on, or why it is not stored */
    int64_t failures;   /* in a row */
    apr_time_t fetched, due;
    int64_t max_size; /* the most that any of its registrations allows */
    bool registered;  /* an admin named this very URL */
} ca_object;

/* A registration's ca_object, in the order of their URLs. */
apr_array_header_t *ca_objects_of(ca_registry *registry, const char *registration,
                                  apr_pool_t *pool);
/* The object that has been due for longest, but for these URLs and those of these sites. */
bool ca_objects_next(ca_registry *registry, const apr_array_header_t *urls,
                     const apr_array_header_t *sites, ca_object *object, apr_pool_t *pool);
bool ca_objects_have(ca_registry *registry, const char *url);
/* Whether an admin has named this site, as ca_reference_site gives it. */
bool ca_objects_know_site(ca_registry *registry, const char *site);

/* Lets this handle's commits skip the disk's cache flush: a lost one only costs a fetch. */
void ca_objects_relax(ca_registry *registry);
/* Notes an object's state. `links` is NULL if they are as before. */
void ca_objects_record(ca_registry *registry, const ca_object *object, const ca_links *links,
                       apr_pool_t *pool);
/* The page of this name is gone or out of date: if it is a fresh object's, that falls due, `pause`
 * after it was last fetched. */
void ca_objects_hasten(ca_registry *registry, const char *name, apr_interval_time_t pause);

/* The URLs of registrations that are new, or one of whose objects has other links than before. */
apr_array_header_t *ca_objects_changed(ca_registry *registry, int64_t most, apr_pool_t *pool);

/* These two belong in a transaction. */

/* Makes a registration's objects those that the known links lead to, within its limits. */
void ca_objects_trace(ca_registry *registry, const char *registration, apr_pool_t *pool);
/* Forgets the objects that no registration leads to, and returns their URLs. */
apr_array_header_t *ca_objects_sweep(ca_registry *registry, apr_pool_t *pool);

#endif
