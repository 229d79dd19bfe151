#include "cachemgrd/notices/hosts.h"

#include <dirent.h>
#include <pthread.h>

#include "cachemgrd/daemon.h"
#include "core/file.h"

/* Applications may keep any number of files beside the folders. A listing of more than this many
 * names stands for a while, unless the link count shows that a folder has come or gone. */
#define LONG_LISTING 1000
#define LIFE_PER_NAME 50 /* microseconds */

struct ca_hosts {
    pthread_mutex_t mutex;
    const char *path;
    apr_pool_t *pool; /* of the folders */
    apr_array_header_t *folders;
    struct stat listed;
    apr_time_t until;
};

ca_hosts *ca_hosts_make(const ca_root *root, apr_pool_t *pool)
{
    ca_hosts *hosts = apr_pcalloc(pool, sizeof *hosts);
    pthread_mutex_init(&hosts->mutex, NULL);
    hosts->path = ca_root_file(root, "pages", pool);
    apr_pool_create(&hosts->pool, pool);
    return hosts;
}

static void list_folders(ca_hosts *hosts)
{
    int64_t names = 0;
    DIR *stream = opendir(hosts->path);
    apr_pool_clear(hosts->pool);
    hosts->folders = ca_text_list(hosts->pool);
    for (const struct dirent *entry; stream && (entry = readdir(stream)); names++)
        if (ca_text_starts(entry->d_name, "http@") || ca_text_starts(entry->d_name, "https@"))
            ca_text_push(hosts->folders, apr_pstrdup(hosts->pool, entry->d_name));
    if (stream)
        closedir(stream);
    hosts->until = names > LONG_LISTING ? ca_daemon_uptime() + names * LIFE_PER_NAME : 0;
}

static void bring_up_to_date(ca_hosts *hosts)
{
    struct stat info = {0};
    if (stat(hosts->path, &info) == 0 && ca_daemon_uptime() < hosts->until &&
        info.st_ino == hosts->listed.st_ino && info.st_nlink == hosts->listed.st_nlink)
        return;
    hosts->listed = info;
    list_folders(hosts);
}

apr_array_header_t *ca_hosts_places(ca_hosts *hosts, const ca_url *url, apr_pool_t *pool)
{
    const char *host = url->scheme ? ca_url_host(url->authority, pool) : NULL;
    apr_array_header_t *urls = apr_array_make(pool, 4, sizeof(ca_url));
    APR_ARRAY_PUSH(urls, ca_url) = (ca_url){NULL, NULL, url->target};
    pthread_mutex_lock(&hosts->mutex);
    bring_up_to_date(hosts);
    CA_EACH (const char *, folder, hosts->folders) {
        const char *scheme = ca_text_starts(*folder, "https") ? "https" : "http";
        const char *authority = apr_pstrdup(pool, *folder + strlen(scheme) + 1);
        if (!host || strcmp(ca_url_host(authority, pool), host) == 0)
            APR_ARRAY_PUSH(urls, ca_url) = (ca_url){scheme, authority, url->target};
    }
    pthread_mutex_unlock(&hosts->mutex);
    return urls;
}
