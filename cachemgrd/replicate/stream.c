#include "cachemgrd/replicate/stream.h"

#include <errno.h>

#include "cachemgrd/replicate/link.h"

/* The description holds the stream's `log`, since the broker's time of creation does not last. */
#define DESCRIPTION "CacheAware log "
#define NANOSECONDS 1000000000LL

ca_stream ca_stream_make(ca_node *node, const char *channel, apr_pool_t *pool)
{
    const char *cluster = node->config->identity.cluster;
    const char *topic = channel ? apr_pstrcat(pool, "channel+", channel, NULL) : "notices";
    return (ca_stream){node, channel ? node->bulk : node->control, topic,
                       apr_pstrcat(pool, "cacheaware+", cluster, "+", topic, NULL),
                       apr_pstrcat(pool, "cacheaware.", cluster, ".log.", topic, NULL)};
}

static apr_status_t conclude(const ca_stream *stream, natsStatus status, const char *action,
                             apr_pool_t *pool)
{
    ca_link_release(stream->bus);
    if (status == NATS_OK || status == NATS_NOT_FOUND)
        return status == NATS_OK ? APR_SUCCESS : ENOENT;
    if (status == NATS_CONNECTION_CLOSED || status == NATS_CONNECTION_DISCONNECTED)
        return ENOTCONN;
    const char *cause = status == NATS_ERR ? nats_GetLastError(NULL) : NULL;
    cause = status == NATS_NO_RESPONDERS ? "nothing answers; start nats-server with --jetstream"
            : cause                      ? cause
                                         : natsStatus_GetText(status);
    ca_node_complain(stream->node, "cannot %s the broker's stream %s: %s", action, stream->name,
                     ca_text_printable(cause, pool));
    return EIO;
}

static void set_limits(const ca_cluster_config *config, jsStreamConfig *wanted)
{
    wanted->MaxAge = config->backlog_time * NANOSECONDS;
    wanted->MaxBytes = config->backlog_size;
    wanted->Duplicates = NANOSECONDS; /* unused, and must not exceed the age */
    wanted->AllowDirect = true;
}

static natsStatus create(const ca_stream *stream, jsCtx *streams, jsStreamInfo **info,
                         apr_pool_t *pool)
{
    jsStreamConfig wanted;
    const char *subject = stream->subject;
    jsStreamConfig_Init(&wanted);
    wanted.Name = stream->name;
    wanted.Description = apr_psprintf(pool, DESCRIPTION "%" APR_TIME_T_FMT, apr_time_now());
    wanted.Subjects = &subject;
    wanted.SubjectsLen = 1;
    set_limits(stream->node->config, &wanted);
    jsErrCode code = 0;
    natsStatus status = js_AddStream(info, streams, &wanted, NULL, &code);
    return code == JSStreamNameExistErr ? js_GetStreamInfo(info, streams, stream->name, NULL, NULL)
                                        : status;
}

/* Kiosks leave the limits alone. Whatever else an administrator has changed stays. */
static void adjust(const ca_stream *stream, jsCtx *streams, const jsStreamConfig *found)
{
    jsStreamConfig wanted = *found;
    set_limits(stream->node->config, &wanted);
    if (stream->node->config->role != CA_ROLE_KIOSK &&
        (wanted.MaxAge != found->MaxAge || wanted.MaxBytes != found->MaxBytes))
        js_UpdateStream(NULL, streams, &wanted, NULL, NULL);
}

static ca_span span_of(const jsStreamInfo *info)
{
    const char *text = info->Config->Description;
    bool ours = text && ca_text_starts(text, DESCRIPTION);
    int64_t last = (int64_t)info->State.LastSeq;
    return (ca_span){ours ? apr_atoi64(text + strlen(DESCRIPTION)) : info->Created,
                     info->State.Msgs ? (int64_t)info->State.FirstSeq : last + 1, last};
}

apr_status_t ca_stream_inspect(const ca_stream *stream, bool may_create, ca_span *span,
                               apr_pool_t *pool)
{
    jsStreamInfo *info = NULL;
    const ca_link *link = ca_link_hold(stream->bus);
    if (!link)
        return ENOTCONN;
    natsStatus status = js_GetStreamInfo(&info, link->streams, stream->name, NULL, NULL);
    if (status == NATS_NOT_FOUND && may_create)
        status = create(stream, link->streams, &info, pool);
    if (status == NATS_OK && !span->log)
        adjust(stream, link->streams, info->Config);
    if (status == NATS_OK)
        *span = span_of(info);
    if (status == NATS_NOT_FOUND && !may_create) {
        *span = (ca_span){0, 1, 0};
        status = NATS_OK;
    }
    jsStreamInfo_Destroy(info);
    return conclude(stream, status, "open", pool);
}

static void announce(const ca_stream *stream, const ca_span *span, apr_pool_t *pool)
{
    ca_buffer *out = ca_buffer_make(pool);
    ca_wire_put_number(out, span->log);
    ca_wire_put_number(out, span->last);
    ca_bus_send(stream->node->control, CA_BUS_EVERYONE, stream->topic, ca_wire_written(out));
}

apr_status_t ca_stream_append(const ca_stream *stream, ca_bytes content, ca_span *span,
                              apr_pool_t *pool)
{
    jsPubAck *receipt = NULL;
    ca_bytes sealed =
        ca_seal_close(&stream->node->config->identity.key, stream->subject, content, pool);
    const ca_link *link = ca_link_hold(stream->bus);
    if (!link)
        return ENOTCONN;
    natsStatus status = js_Publish(&receipt, link->streams, stream->subject, sealed.data,
                                   (int)sealed.size, NULL, NULL);
    if (status == NATS_OK) {
        span->last = (int64_t)receipt->Sequence;
        announce(stream, span, pool);
    }
    jsPubAck_Destroy(receipt);
    return conclude(stream, status, "write to", pool);
}

/* A direct read is the cheaper, but may come from a replica that lags. */
apr_status_t ca_stream_read(const ca_stream *stream, int64_t number, ca_bytes *content,
                            apr_pool_t *pool)
{
    natsMsg *message = NULL;
    const ca_link *link = ca_link_hold(stream->bus);
    if (!link)
        return ENOTCONN;
    natsStatus status = js_DirectGetMsg(&message, link->streams, stream->name, NULL,
                                        &(jsDirectGetMsgOptions){.Sequence = (uint64_t)number});
    if (status == NATS_NOT_FOUND || status == NATS_NO_RESPONDERS)
        status = js_GetMsg(&message, link->streams, stream->name, (uint64_t)number, NULL, NULL);
    apr_status_t result = conclude(stream, status, "read", pool);
    if (!result &&
        !ca_link_unseal(stream->bus, stream->subject, ca_link_bytes(message), content, pool))
        result = EBADMSG;
    natsMsg_Destroy(message);
    return result;
}
