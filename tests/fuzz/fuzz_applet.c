/* A declaration, its template included. */
#include "query/render.h"
#include "tests/fuzz/fuzz.h"

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    ca_applet *applet = NULL;
    ca_form form;
    if (ca_applet_parse(data, size, &applet, pool))
        return;
    REQUIRE(applet->keys && !applet->view != !applet->rows_url);
    ca_writer writer = {ca_buffer_make(pool), false};
    if (ca_form_read(applet, "site", "q=%3Cx-fuzz%3E", &form, pool))
        ca_render_rows(&writer, applet, &form, &(ca_selection){.more = true}, pool);
    else if (!form.undeclared)
        ca_render_error(&writer, applet, &form, pool);
    REQUIRE(!writer.buffer->size || strstr(applet->text, "<") ||
            !memmem(writer.buffer->data, writer.buffer->size, "<x-fuzz>", strlen("<x-fuzz>")));
}
