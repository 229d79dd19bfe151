/* A form, and after a line feed an origin's rows, on which the form is evaluated. */
#include <jansson.h>

#include "query/directory.h"
#include "query/document.h"
#include "query/render.h"
#include "query/statement.h"
#include "tests/fuzz/fuzz.h"

static const char declaration[] =
    "applet 1\nview v\nfield id integer key\nfield t text utf8mb4_unicode_ci\n"
    "field p decimal(8,2)\nfield d datetime(3)\nparameter q keywords t\nparameter w words t\n"
    "parameter f filter\nparameter r range p\nparameter s range d\nparameter l not list id\n"
    "parameter k like t\nparameter o order\nparameter n page\nparameter c fields\nformat json\n";

static void require_json(const char *text, size_t size)
{
    json_t *value = json_loadb(text, size, JSON_ALLOW_NUL | JSON_DECODE_INT_AS_REAL, NULL);
    REQUIRE(value);
    json_decref(value);
}

static void check_query(const ca_applet *applet, const ca_query *query, apr_pool_t *pool)
{
    const char *json = ca_statement_json(applet, query, pool);
    ca_directory *directory = ca_directory_make(pool);
    ca_listing listing = {ca_query_copy(query, apr_palloc(pool, ca_query_size(query))), 0, true};
    require_json(json, strlen(json));
    REQUIRE(query->where.count <= CA_LIMIT_CLAUSES && query->where.size <= CA_LIMIT_PREDICATES);
    REQUIRE(!strpbrk(ca_statement_make(applet, query, pool).text, ";\"\\#-%"));
    REQUIRE(ca_query_contains(&listing.query, query) && ca_directory_add(directory, &listing));
    REQUIRE(ca_directory_find_same(directory, query) == &listing);
    ca_directory_find(directory, query);
    ca_directory_remove(directory, &listing);
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    size_t length = strcspn(data, "\n");
    ca_writer writer = {ca_buffer_make(pool), false};
    ca_applet *applet = NULL;
    ca_rows *rows = NULL;
    ca_selection selection;
    ca_form form;
    REQUIRE(!ca_applet_parse(declaration, strlen(declaration), &applet, pool));
    if (ca_form_read(applet, "site", apr_pstrmemdup(pool, data, length), &form, pool))
        check_query(applet, &form.query, pool);
    else if (!form.undeclared)
        ca_render_error(&writer, applet, &form, pool);
    if (!form.error && !form.undeclared &&
        !ca_document_read_rows(applet, ca_applet_all_columns(applet), data + length, size - length,
                               &rows, pool) &&
        ca_evaluate(applet, &form, &(ca_query){0}, rows, &selection, pool))
        ca_render_rows(&writer, applet, &form, &selection, pool);
    free(rows);
    if (writer.buffer->size)
        require_json(writer.buffer->data, writer.buffer->size);
}
