/* Does to a cache root what a million requests would, in far less time. Standard input has a line
 * for each page: its target, and then its tags.
 *
 *   scale-pages ROOT store URL   stores each page as a copy of the stored page at URL
 *   scale-pages ROOT read URL    records a hit on each page of that URL's host, at HITS_A_SECOND */
#include <stdio.h>

#include <apr_general.h>

#include "core/file.h"
#include "core/hash.h"
#include "core/journal.h"
#include "core/name.h"
#include "core/stamp.h"
#include "core/store.h"

#define HITS_A_SECOND 50000
#define HITS_AT_A_TIME 500

typedef apr_status_t action(const ca_root *root, ca_page *page, apr_pool_t *pool);

static apr_status_t store(const ca_root *root, ca_page *page, apr_pool_t *pool)
{
    ca_page_set_body(page, page->url.target, strlen(page->url.target), pool);
    page->etag = apr_pstrcat(pool, "\"", page->md5, "\"", NULL);
    page->born = page->rendered = page->checked = page->modified = ca_stamp_tick(root->index);
    apr_status_t status = ca_store_add(root, page, pool);
    if (ca_index_daemon_runs(root->index, apr_time_now()))
        ca_journal_page(root, page->name, pool);
    return status;
}

static apr_status_t hit(const ca_root *root, ca_page *page, apr_pool_t *pool)
{
    (void)pool;
    ca_index_touch(root->index, ca_hash_text(page->name), apr_time_now(), true);
    ca_index_count(root->index, CA_COUNTER_HITS);
    if (ca_index_counter(root->index, CA_COUNTER_HITS) % HITS_AT_A_TIME == 0)
        apr_sleep(APR_USEC_PER_SEC * HITS_AT_A_TIME / HITS_A_SECOND);
    return APR_SUCCESS;
}

static apr_status_t act_on_input(const ca_root *root, const ca_page *model, action *act,
                                 apr_pool_t *pool)
{
    char line[CA_LIMIT_URL];
    apr_status_t status = APR_SUCCESS;
    for (; status == APR_SUCCESS && fgets(line, sizeof line, stdin); apr_pool_clear(pool)) {
        ca_page page = *model;
        size_t length = strcspn(line, " \n");
        page.url.target = apr_pstrmemdup(pool, line, length);
        page.name = ca_name_of_url(&page.url, pool);
        page.tags = ca_text_split(line + length, " \n", pool);
        status = act(root, &page, pool);
    }
    return status;
}

static apr_status_t run(const char *path, action *act, const char *address, apr_pool_t *pool)
{
    ca_root root;
    ca_url url;
    ca_page model;
    apr_pool_t *scratch = NULL;
    apr_status_t status = ca_url_parse(address, &url, pool) ? ca_root_become_owner(path) : EINVAL;
    if (status || (status = ca_root_make(&root, path, pool)) ||
        (status = ca_index_verify(root.index)) ||
        (status = ca_store_load(&root, ca_name_of_url(&url, pool), &model, pool)) ||
        (status = apr_pool_create(&scratch, pool)))
        return status;
    return act_on_input(&root, &model, act, scratch);
}

int main(int count, char **words)
{
    apr_pool_t *pool = NULL;
    bool stores = count == 4 && strcmp(words[2], "store") == 0;
    if (!stores && (count != 4 || strcmp(words[2], "read") != 0)) {
        (void)fputs("usage: scale-pages ROOT store|read URL\n", stderr);
        return EXIT_FAILURE;
    }
    if (apr_initialize() != APR_SUCCESS || apr_pool_create(&pool, NULL) != APR_SUCCESS)
        return EXIT_FAILURE;
    apr_status_t status = run(words[1], stores ? store : hit, words[3], pool);
    if (status != APR_SUCCESS)
        (void)fprintf(stderr, "scale-pages: %s: %s\n", words[1], ca_file_error(status, pool));
    apr_terminate();
    return status == APR_SUCCESS ? EXIT_SUCCESS : EXIT_FAILURE;
}
