#include "mod_cacheaware/posted.h"

#define FORM_TYPE "application/x-www-form-urlencoded"

static ap_filter_rec_t *replay_filter;

typedef struct {
    apr_bucket_brigade *read;
    apr_status_t failure; /* that came after it */
} replay;

static apr_status_t filter_replay(ap_filter_t *filter, apr_bucket_brigade *brigade,
                                  ap_input_mode_t mode, apr_read_type_e block, apr_off_t wanted)
{
    replay *self = filter->ctx;
    apr_bucket *rest = NULL;
    if (APR_BRIGADE_EMPTY(self->read))
        return self->failure ? self->failure
                             : ap_get_brigade(filter->next, brigade, mode, block, wanted);
    if (mode == AP_MODE_GETLINE)
        return apr_brigade_split_line(brigade, self->read, block, HUGE_STRING_LEN);
    if (mode != AP_MODE_READBYTES && mode != AP_MODE_SPECULATIVE)
        return APR_ENOTIMPL;
    apr_brigade_partition(self->read, wanted, &rest);
    for (apr_bucket *each = APR_BRIGADE_FIRST(self->read), *next = NULL; each != rest;
         each = next) {
        next = APR_BUCKET_NEXT(each);
        if (mode == AP_MODE_READBYTES)
            APR_BUCKET_REMOVE(each);
        else if (apr_bucket_copy(each, &each) != APR_SUCCESS)
            return APR_ENOTIMPL;
        APR_BRIGADE_INSERT_TAIL(brigade, each);
    }
    return APR_SUCCESS;
}

void ca_posted_register(void)
{
    replay_filter =
        ap_register_input_filter("CACHEAWARE_REPLAY", filter_replay, NULL, AP_FTYPE_RESOURCE - 1);
}

bool ca_posted_is_form(const request_rec *r)
{
    const char *type = apr_table_get(r->headers_in, "Content-Type");
    if (!type || strncasecmp(type, FORM_TYPE, strlen(FORM_TYPE)) != 0 ||
        apr_table_get(r->headers_in, "Content-Encoding"))
        return false;
    const char *rest = type + strlen(FORM_TYPE);
    return !*rest || (strchr("; ", *rest) && strcasestr(rest, "utf-8"));
}

static bool is_complete(const apr_bucket_brigade *brigade)
{
    return !APR_BRIGADE_EMPTY(brigade) && APR_BUCKET_IS_EOS(APR_BRIGADE_LAST(brigade));
}

const char *ca_posted_read(request_rec *r, size_t limit)
{
    apr_bucket_alloc_t *allocator = r->connection->bucket_alloc;
    apr_bucket_brigade *piece = apr_brigade_create(r->pool, allocator);
    replay *self = apr_pcalloc(r->pool, sizeof *self);
    apr_off_t size = 0, added = 0;
    self->read = apr_brigade_create(r->pool, allocator);
    while (!self->failure && !is_complete(self->read) && size <= (apr_off_t)limit) {
        self->failure = ap_get_brigade(r->input_filters, piece, AP_MODE_READBYTES, APR_BLOCK_READ,
                                       HUGE_STRING_LEN);
        if (self->failure || (self->failure = apr_brigade_length(piece, 1, &added)))
            break;
        size += added;
        self->failure = ap_save_brigade(NULL, &self->read, &piece, r->pool);
    }
    ap_add_input_filter_handle(replay_filter, self, r, r->connection);
    if (!is_complete(self->read) || size > (apr_off_t)limit)
        return NULL;
    apr_size_t length = (apr_size_t)size;
    char *body = apr_pcalloc(r->pool, length + 1);
    bool whole = apr_brigade_flatten(self->read, body, &length) == APR_SUCCESS;
    return whole && strlen(body) == (size_t)size ? body : NULL;
}
