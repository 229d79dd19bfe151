/* The checks of the cache root, and of the daemon that looks after it. */
#include <fts.h>
#include <linux/magic.h>
#include <pwd.h>
#include <sys/vfs.h>

#include "cachectl/backlog.h"
#include "cachectl/doctor/finding.h"
#include "cachectl/format.h"
#include "core/file.h"
#include "core/space.h"

#define MOST_FILES_SEEN 20000
#define QUEUE_MODE 0660
#define LEAST_USEFUL_QUOTA 32768
#define ENOUGH_FAILURES 10
#define CIFS_MAGIC 0xFF534D42
/* The superuser's, in a root that is a file system of its own. */
#define LOST_AND_FOUND "lost+found"

static const char *user_name(uid_t id, apr_pool_t *pool)
{
    const struct passwd *user = getpwuid(id);
    return user ? apr_pstrdup(pool, user->pw_name) : apr_ltoa(pool, id);
}

/* In quotes for a shell, since the advice is there to be pasted. */
static const char *quoted(const char *path, apr_pool_t *pool)
{
    const char *text = "'";
    for (const char *quote; (quote = strchr(path, '\'')); path = quote + 1)
        text = apr_psprintf(pool, "%s%.*s'\\''", text, (int)(quote - path), path);
    return apr_pstrcat(pool, text, path, "'", NULL);
}

static bool allows(const struct stat *file, uid_t owner, gid_t group)
{
    mode_t wanted = S_ISDIR(file->st_mode) ? S_IRWXU : S_IRUSR;
    if (file->st_uid == owner)
        return (file->st_mode & wanted) == wanted;
    wanted = S_ISDIR(file->st_mode) ? S_IRWXG : S_IRGRP;
    return file->st_gid == group && (file->st_mode & wanted) == wanted;
}

/* The first file that the root's owner cannot use, of as many as are quickly seen. */
static const char *find_stranger(const ca_examination *exam, const struct stat *root)
{
    char *paths[] = {apr_pstrdup(exam->pool, exam->root), NULL};
    FTS *walk = fts_open(paths, FTS_PHYSICAL | FTS_COMFOLLOW | FTS_NOCHDIR, NULL);
    const char *found = NULL;
    FTSENT *file = NULL;
    for (int seen = 0; walk && !found && seen < MOST_FILES_SEEN && (file = fts_read(walk)); seen++)
        if (file->fts_level == 1 && strcmp(file->fts_name, LOST_AND_FOUND) == 0)
            fts_set(walk, file, FTS_SKIP);
        else if (file->fts_info != FTS_NS && file->fts_info != FTS_DP &&
                 !allows(file->fts_statp, root->st_uid, root->st_gid))
            found = apr_pstrdup(exam->pool, file->fts_path);
    if (walk)
        fts_close(walk);
    return found;
}

static void check_access(ca_examination *exam, const struct stat *root, const char *user)
{
    apr_pool_t *pool = exam->pool;
    const char *path = quoted(exam->root, pool), *stranger = NULL;
    const char *secret = apr_pstrcat(pool, exam->root, "/secret", NULL);
    /* The root's group may have been chosen for the applications that send notices. */
    const char *give = apr_psprintf(pool, "chown -R %s%s %s && chmod -R u+rwX %s", user,
                                    root->st_gid ? "" : ":", path, path);
    struct stat file;
    if (root->st_uid == 0 || (exam->apache.user >= 0 && root->st_uid != exam->apache.user))
        ca_finding_add(exam, CA_GRADE_PROBLEM, "%s belongs to %s, not to Apache's user", exam->root,
                       user_name(root->st_uid, pool))
            ->mend = give;
    else if ((stranger = find_stranger(exam, root)))
        ca_finding_add(exam, CA_GRADE_PROBLEM, "%s cannot use %s", user, stranger)->mend = give;
    if (root->st_mode & S_IWOTH)
        ca_finding_add(exam, CA_GRADE_PROBLEM, "every user can put pages in %s", exam->root)->mend =
            apr_pstrcat(pool, "chmod -R o= ", path, NULL);
    else if (root->st_mode & S_IXOTH && stat(secret, &file) == 0 && file.st_mode & S_IROTH)
        ca_finding_add(exam, CA_GRADE_PROBLEM, "every user can read %s", secret)->mend =
            apr_pstrcat(pool, "chmod 600 ", quoted(secret, pool), NULL);
}

static void check_file_system(ca_examination *exam)
{
    struct statfs system;
    if (statfs(exam->root, &system) == 0 &&
        (system.f_type == NFS_SUPER_MAGIC || (uint32_t)system.f_type == CIFS_MAGIC))
        ca_finding_add(exam, CA_GRADE_PROBLEM, "%s is on a network file system", exam->root)->mend =
            "Give each server a root on its own disk: the index is shared memory.";
}

/* The advice for a root, such as chown -R, would ruin a folder that was named by mistake. */
static bool holds_other_things(const ca_examination *exam)
{
    if (ca_cache_is_root(exam->root, exam->pool))
        return false;
    const apr_array_header_t *names = ca_file_list(exam->root, exam->pool);
    CA_EACH (const char *, name, names)
        if (strcmp(*name, LOST_AND_FOUND) != 0)
            return true;
    return false;
}

bool ca_check_permissions(ca_examination *exam)
{
    struct stat root;
    int before = exam->findings->nelts, fault = stat(exam->root, &root) == 0 ? 0 : errno;
    const char *user = exam->apache.user >= 0  ? user_name((uid_t)exam->apache.user, exam->pool)
                       : !fault && root.st_uid ? user_name(root.st_uid, exam->pool)
                                               : "www-data";
    if (fault || !S_ISDIR(root.st_mode)) {
        ca_finding_add(exam, CA_GRADE_PROBLEM, "cannot use %s: %s", exam->root,
                       ca_file_error(fault ? fault : ENOTDIR, exam->pool))
            ->mend = apr_psprintf(exam->pool,
                                  "Give the folder of CacheAwareRoot with --root, or make it: "
                                  "install -d -o %s -m 750 %s",
                                  user, quoted(exam->root, exam->pool));
        return false;
    }
    if (access(exam->root, R_OK | X_OK) != 0 && root.st_uid != geteuid()) {
        ca_finding_add(exam, CA_GRADE_PROBLEM, "you may not look into %s", exam->root)->mend =
            "Run the doctor as root: sudo cachectl doctor";
        return false;
    }
    if (holds_other_things(exam)) {
        ca_finding_add(exam, CA_GRADE_PROBLEM, "%s is not a cache root, and holds other files",
                       exam->root)
            ->mend =
            "Give the folder of CacheAwareRoot with --root. The cache needs one to itself.";
        return false;
    }
    check_access(exam, &root, user);
    check_file_system(exam);
    if (exam->findings->nelts == before)
        ca_finding_add(exam, CA_GRADE_OK, "%s belongs to %s", exam->root, user);
    return root.st_uid != 0; /* opening the index would leave more of the superuser's files */
}

void ca_check_daemon(ca_examination *exam, const ca_cache *cache)
{
    const ca_index *index = cache->root.index;
    int64_t failed = ca_index_counter(index, CA_COUNTER_FAILURES);
    if (!cache->daemon_runs)
        ca_finding_add(exam, CA_GRADE_PROBLEM,
                       "cachemgrd is not running, so notices wait and nothing is rebuilt")
            ->mend =
            apr_psprintf(exam->pool, "systemctl restart cacheaware, or: cachemgrd --root %s",
                         quoted(exam->root, exam->pool));
    else if (failed >= ENOUGH_FAILURES &&
             failed > ca_index_counter(index, CA_COUNTER_REGENERATIONS))
        ca_finding_add(exam, CA_GRADE_WARNING, "most regenerations have failed: %ld", (long)failed)
            ->mend = "Its log has the cause of each: journalctl -u cacheaware";
    else
        ca_finding_add(exam, CA_GRADE_OK, "cachemgrd is running, process %ld",
                       (long)ca_index_gauge(index, CA_GAUGE_DAEMON));
}

void ca_check_queue(ca_examination *exam, const ca_cache *cache)
{
    struct msqid_ds queue;
    if (!ca_backlog_queue(&cache->root, &queue, exam->pool))
        ca_finding_add(exam, CA_GRADE_WARNING,
                       "there is no message queue, so notices take the slower spool")
            ->mend = cache->daemon_runs
                         ? "Run cachemgrd without PrivateIPC, RemoveIPC and DynamicUser."
                         : "Start cachemgrd, which makes it.";
    else if ((queue.msg_perm.mode & 0777) != QUEUE_MODE)
        ca_finding_add(exam, CA_GRADE_PROBLEM, "the message queue has mode %04o, not %04o",
                       queue.msg_perm.mode & 0777, QUEUE_MODE)
            ->mend = "Start cachemgrd, which corrects it.";
    else if (queue.msg_qnum && !cache->daemon_runs)
        ca_finding_add(exam, CA_GRADE_WARNING, "%s in the queue, %ld in the spool",
                       ca_format_count((int64_t)queue.msg_qnum, "notice", exam->pool),
                       (long)ca_backlog_spooled(&cache->root, exam->pool))
            ->mend = "Start cachemgrd, which carries them out.";
    else
        ca_finding_add(exam, CA_GRADE_OK, "the message queue is there, with %s waiting",
                       ca_format_count((int64_t)queue.msg_qnum, "notice", exam->pool));
}

void ca_check_space(ca_examination *exam, const ca_cache *cache)
{
    int64_t quota = cache->settings.quota;
    if (quota && quota < LEAST_USEFUL_QUOTA) {
        ca_finding_add(exam, CA_GRADE_PROBLEM, "the quota is %ld bytes", (long)quota)->mend =
            "Give it a unit in cachemgrd's settings, as in quota 500M.";
        return;
    }
    ca_space space = ca_space_free(&cache->root, &cache->settings);
    bool by_quota = strcmp(space.limit, "quota") == 0;
    double least = (double)cache->settings.min_free;
    ca_grade grade = space.percent < least / 2 ? CA_GRADE_PROBLEM
                     : space.percent < least   ? CA_GRADE_WARNING
                                               : CA_GRADE_OK;
    ca_finding *finding = ca_finding_add(
        exam, grade, "%.1f%% of the %s%s free; pages are evicted below %g%%", space.percent,
        by_quota ? "" : "file system's ",
        by_quota ? "quota is" : apr_pstrcat(exam->pool, space.limit, " are", NULL), least);
    if (grade != CA_GRADE_OK)
        finding->mend = by_quota ? "Keep cachemgrd running, or raise its quota."
                                 : "Make room there, move the root, or lower cachemgrd's min_free.";
}
