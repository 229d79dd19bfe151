#include "cachemgrd/replicate/node.h"

#include "cachemgrd/log.h"

#define SHORTEST_PAUSE apr_time_from_sec(1)
#define REPEAT_PAUSE apr_time_from_sec(55)
#define COMPLAINT_LIFE apr_time_from_sec(60)

const char *ca_node_file(const ca_node *node, const char *name, apr_pool_t *pool)
{
    return apr_pstrcat(pool, node->root->path, "/cluster/", name, NULL);
}

void ca_node_complain(ca_node *node, const char *format, ...)
{
    char text[sizeof node->complaint];
    va_list arguments;
    va_start(arguments, format);
    apr_vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    pthread_mutex_lock(&node->mutex);
    apr_interval_time_t pause = strcmp(text, node->complaint) ? SHORTEST_PAUSE : REPEAT_PAUSE;
    if (ca_daemon_uptime() - node->complained > pause) {
        node->complained = ca_daemon_uptime();
        memcpy(node->complaint, text, sizeof text);
        ca_log("cluster: %s", text);
    }
    pthread_mutex_unlock(&node->mutex);
}

const char *ca_node_complaint(ca_node *node, apr_pool_t *pool)
{
    pthread_mutex_lock(&node->mutex);
    bool recent = node->complained && ca_daemon_uptime() - node->complained < COMPLAINT_LIFE;
    const char *text = recent ? apr_pstrdup(pool, node->complaint) : NULL;
    pthread_mutex_unlock(&node->mutex);
    return text;
}
