/* An applet at work: its declaration, its cache and its back end. Any thread may use it. */
#ifndef CA_INSTANCE_H
#define CA_INSTANCE_H

#include "cachemgrd/applet/caller.h"
#include "cachemgrd/applet/links.h"
#include "query/answer.h"

typedef struct {
    const char *name; /* the configured one, or the form's URL */
    ca_applet *applet;
    ca_query_cache *cache;
    _Atomic int64_t answers[CA_ANSWER_KINDS];
    _Atomic bool watched; /* a watch line covers the view by its own name */

    /* The rest is its own. */
    apr_pool_t *pool;
    ca_links *links;
    _Atomic int holders;
    _Atomic apr_time_t complained;
    _Atomic apr_time_t checked; /* the index's time before the view was last seen as declared */
} ca_instance;

typedef struct {
    ca_links *links;
    ca_index *index;
    int64_t memory; /* the budget, if the declaration names none */
    bool capped;    /* or if it names more */
} ca_provisions;

/* Returns NULL and an instance with one holder, or what is wrong with the declaration. */
const char *ca_instance_make(ca_instance **instance, const char *name,
                             const ca_message *declaration, ca_provisions provisions,
                             apr_pool_t *scratch);
ca_instance *ca_instance_hold(ca_instance *instance);
/* The last holder frees it. It may be NULL. */
void ca_instance_release(ca_instance *instance);

/* Fills in the reply to a form, as core/applet_call.h describes it. It may wait. */
void ca_instance_answer(ca_instance *instance, const ca_caller *caller, const char *encoded,
                        ca_message *reply, apr_pool_t *pool);

#endif
