/* The checks of Apache, and of other caches round it. */
#include <glob.h>

#include "cachectl/doctor/finding.h"
#include "cachectl/format.h"
#include "core/file.h"

#define RESTART "Stop and start it: systemctl restart apache2"

static bool same_folder(const char *one, const char *other)
{
    struct stat first, second;
    return strcmp(one, other) == 0 ||
           (stat(one, &first) == 0 && stat(other, &second) == 0 && first.st_dev == second.st_dev &&
            first.st_ino == second.st_ino);
}

static void check_hosts(ca_examination *exam)
{
    const ca_apache_host *elsewhere = NULL;
    int here = 0;
    CA_EACH (const ca_apache_host, host, exam->apache.hosts) {
        if (host->enabled && same_folder(host->root, exam->root))
            here++;
        else if (host->enabled)
            elsewhere = host;
    }
    if (here)
        ca_finding_add(exam, CA_GRADE_OK, "loaded, and on for %s",
                       ca_format_count(here, "host", exam->pool));
    else if (elsewhere)
        ca_finding_add(exam, CA_GRADE_PROBLEM, "%s keeps its pages in %s, not in %s",
                       elsewhere->name, elsewhere->root, exam->root)
            ->mend = "Give the folder of CacheAwareRoot as --root, to cachectl and to cachemgrd.";
    else
        ca_finding_add(exam, CA_GRADE_WARNING, "loaded, but on for no host, unless by .htaccess")
            ->mend = "Put \"CacheAware On\" and \"CacheAwareDefault T600\" in the site's "
                     "<VirtualHost>, and reload Apache.";
}

static void check_process(ca_examination *exam)
{
    ca_apache_state state = ca_apache_look(&exam->apache, exam->pool);
    if (state == CA_APACHE_STOPPED)
        ca_finding_add(exam, CA_GRADE_WARNING, "Apache is not running")->mend =
            "Start it: systemctl start apache2";
    else if (state == CA_APACHE_WITHOUT_MODULE)
        ca_finding_add(exam, CA_GRADE_PROBLEM, "the Apache that runs has yet to load the module")
            ->mend = RESTART;
    else if (state == CA_APACHE_OLD_MODULE)
        ca_finding_add(exam, CA_GRADE_WARNING, "Apache still runs the module that was replaced")
            ->mend = RESTART;
}

static void check_php(ca_examination *exam)
{
    const ca_apache *apache = &exam->apache;
    if (ca_apache_has(apache, "actions") && !ca_apache_has(apache, "proxy_fcgi") &&
        !ca_apache_has(apache, "php") && !ca_apache_has(apache, "php7"))
        ca_finding_add(exam, CA_GRADE_WARNING, "PHP seems to run by Action, which is not cached")
            ->mend = "Run it by PHP-FPM (a2enmod proxy_fcgi) or mod_php.";
}

void ca_check_module(ca_examination *exam)
{
    const ca_apache *apache = &exam->apache;
    if (!apache->program) {
        ca_finding_add(exam, CA_GRADE_WARNING, "not checked: there is no apache2ctl or httpd")
            ->mend = "Install Apache, or put its programs' folder on PATH.";
    } else if (apache->error) {
        /* Others may merely be unable to read its keys. */
        bool certain = geteuid() == 0 || strstr(apache->error, "Invalid command");
        ca_finding_add(exam, certain ? CA_GRADE_PROBLEM : CA_GRADE_WARNING,
                       "%s refuses its configuration: %s", apache->program, apache->error)
            ->mend = strstr(apache->error, "Invalid command 'CacheAware")
                         ? "Load the module (a2enmod cacheaware), or correct the directive's name."
                         : "Correct that, run the doctor as root, or name the right file with "
                           "--apache-config.";
    } else if (!ca_apache_has(apache, "cacheaware")) {
        ca_finding_add(exam, CA_GRADE_PROBLEM, "Apache does not load mod_cacheaware")->mend =
            "Run a2enmod cacheaware, or add \"LoadModule cacheaware_module "
            "modules/mod_cacheaware.so\"; then restart Apache.";
    } else {
        check_hosts(exam);
        check_process(exam);
        check_php(exam);
    }
}

static void check_modules(ca_examination *exam)
{
    static const char *const rivals[] = {"cache_disk", "cache_socache", "pagespeed"};
    for (size_t i = 0; i < CA_COUNT(rivals); i++)
        if (ca_apache_has(&exam->apache, rivals[i]))
            ca_finding_add(exam, CA_GRADE_WARNING,
                           "mod_%s is loaded; no purge reaches the pages that it keeps", rivals[i])
                ->mend = apr_psprintf(exam->pool,
                                      "Run a2dismod %s, or turn it off wherever CacheAware is on.",
                                      rivals[i]);
}

static void check_plugins(ca_examination *exam)
{
    apr_array_header_t *paths = ca_text_list(exam->pool);
    CA_EACH (const ca_apache_host, host, exam->apache.hosts)
        if (host->enabled)
            ca_text_push(paths, apr_pstrcat(exam->pool, host->documents,
                                            "/wp-content/advanced-cache.php", NULL));
    ca_text_sort(paths);
    CA_EACH (const char *, path, paths)
        if (access(*path, F_OK) == 0)
            ca_finding_add(exam, CA_GRADE_WARNING,
                           "%s is a WordPress page cache, which can hand old pages to this one",
                           *path)
                ->mend = "Deactivate the plugin that made it, and delete the file.";
}

static bool process_runs(const char *name, apr_pool_t *pool)
{
    glob_t found;
    bool runs = false;
    if (glob("/proc/[0-9]*/comm", GLOB_NOSORT, NULL, &found) != 0)
        return false;
    for (size_t i = 0; i < found.gl_pathc && !runs; i++) {
        char text[32] = "";
        int descriptor = open(found.gl_pathv[i], O_RDONLY | O_CLOEXEC);
        if (descriptor < 0)
            continue;
        runs = read(descriptor, text, sizeof text - 1) > 0 &&
               strcmp(ca_text_trim(text, strlen(text), pool), name) == 0;
        close(descriptor);
    }
    globfree(&found);
    return runs;
}

static void check_proxies(ca_examination *exam)
{
    static const char *const proxies[] = {"varnishd", "squid"};
    for (size_t i = 0; i < CA_COUNT(proxies); i++)
        if (process_runs(proxies[i], exam->pool))
            ca_finding_add(exam, CA_GRADE_WARNING, "%s is running on this machine", proxies[i])
                ->mend = "If it stands in front of Apache, take it away or have it pass these "
                         "sites: no purge reaches its copies.";
}

void ca_check_conflicts(ca_examination *exam)
{
    int before = exam->findings->nelts;
    check_modules(exam);
    check_plugins(exam);
    check_proxies(exam);
    if (exam->findings->nelts == before)
        ca_finding_add(exam, CA_GRADE_OK, "no other page cache was found");
}
