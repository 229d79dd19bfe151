#include "cachemgrd/notices/queue.h"

#include <pthread.h>
#include <sys/msg.h>

#include <apr_general.h>

#include "cachemgrd/log.h"
#include "core/file.h"
#include "core/hash.h"

#define MODE 0660
#define ATTEMPTS 32
/* A key's upper bits come from the root's path, so that a copy of a root gets a queue of its own.
 * The lower ones are free, for stepping round a queue that is somebody else's. */
#define FREE_BITS 0xfff

struct ca_queue {
    pthread_mutex_t mutex;
    const ca_effect *effect;
    key_t key;
    int id;
    const char *lost; /* how notices were lost, while the pages are yet to be purged */
    apr_status_t fault;
};

static key_t usual_key(const ca_root *root)
{
    return (key_t)(ca_hash_text(root->path) >> 34) | 1 << 30;
}

static key_t written_key(const ca_root *root, apr_pool_t *pool)
{
    char *text = NULL;
    size_t size = 0;
    if (ca_file_read(ca_root_file(root, "queue", pool), 32, &text, &size, pool) != APR_SUCCESS)
        return 0;
    long key = strtol(text, NULL, 10);
    return (key | FREE_BITS) == (usual_key(root) | FREE_BITS) ? (key_t)key : 0;
}

ca_queue *ca_queue_make(const ca_effect *effect, apr_pool_t *pool)
{
    ca_queue *queue = apr_pcalloc(pool, sizeof *queue);
    key_t written = written_key(effect->root, pool);
    pthread_mutex_init(&queue->mutex, NULL);
    queue->effect = effect;
    queue->key = written ? written : usual_key(effect->root);
    queue->id = -1;
    return queue;
}

/* PHP's msg_get_queue makes a missing queue with mode 0666. A creator keeps an owner's rights. */
static bool is_ours(const ca_queue *queue, int id)
{
    struct msqid_ds state;
    struct stat folder;
    if (msgctl(id, IPC_STAT, &state) != 0 || state.msg_perm.uid != geteuid() ||
        (state.msg_perm.cuid != geteuid() && state.msg_perm.cuid != 0))
        return false;
    gid_t group = stat(queue->effect->root->path, &folder) == 0 ? folder.st_gid : getegid();
    if ((state.msg_perm.mode & 0777) == MODE && state.msg_perm.gid == group)
        return true;
    if ((state.msg_perm.mode & 0777) != MODE)
        ca_log("the queue had mode %04o; setting it to %04o", state.msg_perm.mode & 0777, MODE);
    state.msg_perm.mode = MODE;
    state.msg_perm.gid = group;
    return msgctl(id, IPC_SET, &state) == 0;
}

static void change_key(ca_queue *queue)
{
    uint16_t chance = 0;
    ca_log("the queue with key %d belongs to another user; trying another key", queue->key);
    apr_generate_random_bytes((unsigned char *)&chance, sizeof chance);
    queue->key = (queue->key & ~FREE_BITS) | (chance & FREE_BITS);
}

static apr_status_t attach(ca_queue *queue)
{
    int64_t earlier = ca_index_gauge(queue->effect->root->index, CA_GAUGE_QUEUE);
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        int id = msgget(queue->key, IPC_CREAT | IPC_EXCL | MODE);
        bool made = id >= 0;
        if (!made && errno != EEXIST)
            return errno;
        if (is_ours(queue, id = made ? id : msgget(queue->key, 0))) {
            if (earlier && (made || (earlier != id + 1L && earlier != CA_QUEUE_UNKNOWN)))
                queue->lost = "the queue was removed, and notices may have gone with it";
            queue->id = id;
            return APR_SUCCESS;
        }
        change_key(queue);
    }
    return EACCES;
}

static void publish(ca_queue *queue, apr_pool_t *pool)
{
    const ca_root *root = queue->effect->root;
    if (written_key(root, pool) != queue->key)
        ca_file_replace(ca_root_file(root, "queue", pool), apr_psprintf(pool, "%d\n", queue->key),
                        0640, pool);
    if (queue->lost && ca_effect_purge_all(queue->effect, pool) == APR_SUCCESS) {
        ca_log("%s; every page is purged, unless it was pushed", queue->lost);
        queue->lost = NULL;
    }
    if (!queue->lost)
        ca_index_set_gauge(root->index, CA_GAUGE_QUEUE, queue->id + 1L);
}

void ca_queue_report_loss(ca_queue *queue, const char *cause)
{
    pthread_mutex_lock(&queue->mutex);
    queue->lost = cause;
    pthread_mutex_unlock(&queue->mutex);
}

int ca_queue_secure(ca_queue *queue, apr_pool_t *pool)
{
    pthread_mutex_lock(&queue->mutex);
    if (queue->id >= 0 && !is_ours(queue, queue->id))
        queue->id = -1;
    apr_status_t fault = queue->id < 0 ? attach(queue) : APR_SUCCESS;
    if (fault && fault != queue->fault)
        ca_log("cannot make a System V queue: %s; notices can come by the spool only",
               ca_file_error(fault, pool));
    queue->fault = fault;
    if (!fault)
        publish(queue, pool);
    int id = queue->id;
    pthread_mutex_unlock(&queue->mutex);
    return id;
}
