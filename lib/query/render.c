#include "query/render.h"

#include "query/template.h"

#define XML_START "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"

const char *ca_render_type(const ca_form *form)
{
    static const char *const types[] = {[CA_OUTPUT_XML] = "application/xml; charset=utf-8",
                                        [CA_OUTPUT_JSON] = "application/json",
                                        [CA_OUTPUT_HTML] = "text/html; charset=utf-8"};
    return types[form->format];
}

/* A decimal is a string in JSON, so that no reader rounds it. */
static void write_json_row(ca_writer *writer, const ca_applet *applet, uint64_t columns,
                           const ca_rows *rows, uint32_t row)
{
    for (const char *lead = "{\""; columns; columns &= columns - 1, lead = ",\"") {
        const ca_column *column = &applet->columns[__builtin_ctzll(columns)];
        char room[CA_NUMBER_ROOM];
        size_t size = 0;
        const char *text = ca_rows_text(rows, applet, __builtin_ctzll(columns), row, &size, room);
        ca_write(writer, lead, column->name, "\":", NULL);
        if (text && column->type != CA_TYPE_INTEGER)
            ca_write_json(writer, text, size);
        else
            ca_write(writer, text ? text : "null", NULL);
    }
    ca_write(writer, "}", NULL);
}

static void write_json(ca_writer *writer, const ca_applet *applet, const ca_form *form,
                       const ca_selection *selection, apr_pool_t *pool)
{
    ca_write(writer, "{\"page\":", apr_ltoa(pool, form->page),
             ",\"total\":", selection->total < 0 ? "null" : apr_ltoa(pool, selection->total),
             ",\"more\":", selection->more ? "true" : "false", ",\"rows\":[", NULL);
    for (uint32_t i = 0; i < selection->count; i++) {
        ca_write(writer, i ? ",\n" : "\n", NULL);
        write_json_row(writer, applet, form->query.columns, selection->rows, selection->picked[i]);
    }
    ca_write(writer, "]}\n", NULL);
}

/* A NULL has no element. */
static void write_xml_row(ca_writer *writer, const ca_applet *applet, uint64_t columns,
                          const ca_rows *rows, uint32_t row)
{
    ca_write(writer, "<row>", NULL);
    for (; columns; columns &= columns - 1) {
        const char *name = applet->columns[__builtin_ctzll(columns)].name;
        char room[CA_NUMBER_ROOM];
        size_t size = 0;
        const char *text = ca_rows_text(rows, applet, __builtin_ctzll(columns), row, &size, room);
        if (!text)
            continue;
        ca_write(writer, "<", name, ">", NULL);
        ca_write_markup(writer, text, size);
        ca_write(writer, "</", name, ">", NULL);
    }
    ca_write(writer, "</row>\n", NULL);
}

static void write_xml(ca_writer *writer, const ca_applet *applet, const ca_form *form,
                      const ca_selection *selection, apr_pool_t *pool)
{
    const char *table = applet->view ? applet->view : "rows";
    ca_write(writer, XML_START "<result page=\"", apr_ltoa(pool, form->page), NULL);
    if (selection->total >= 0)
        ca_write(writer, "\" total=\"", apr_ltoa(pool, selection->total), NULL);
    ca_write(writer, "\" more=\"", selection->more ? "true" : "false", "\">\n<", table, ">\n",
             NULL);
    for (uint32_t i = 0; i < selection->count; i++)
        write_xml_row(writer, applet, form->query.columns, selection->rows, selection->picked[i]);
    ca_write(writer, "</", table, ">\n</result>\n", NULL);
}

void ca_render_rows(ca_writer *writer, const ca_applet *applet, const ca_form *form,
                    const ca_selection *selection, apr_pool_t *pool)
{
    if (form->format == CA_OUTPUT_HTML)
        ca_template_write(writer, applet, form, selection, pool);
    else if (form->format == CA_OUTPUT_JSON)
        write_json(writer, applet, form, selection, pool);
    else
        write_xml(writer, applet, form, selection, pool);
}

void ca_render_error(ca_writer *writer, const ca_applet *applet, const ca_form *form,
                     apr_pool_t *pool)
{
    /* What comes before the parameter's name, between it and the error, and after that. */
    static const char *const frames[][3] = {
        [CA_OUTPUT_XML] = {XML_START "<error field=\"", "\">", "</error>\n"},
        [CA_OUTPUT_JSON] = {"{\"field\":", ",\"error\":", "}\n"},
        [CA_OUTPUT_HTML] = {"<!doctype html>\n<title>Bad request</title>\n<p>", ": ", "</p>\n"}};
    const char *const *frame = frames[form->format];
    void (*escape)(ca_writer *, const char *, size_t) =
        form->format == CA_OUTPUT_JSON ? ca_write_json : ca_write_markup;
    if (form->format == CA_OUTPUT_HTML && ca_template_shows_errors(applet->template)) {
        ca_template_write(writer, applet, form, &(ca_selection){.total = -1}, pool);
        return;
    }
    ca_write(writer, frame[0], NULL);
    escape(writer, form->culprit, strlen(form->culprit));
    ca_write(writer, frame[1], NULL);
    escape(writer, form->error, strlen(form->error));
    ca_write(writer, frame[2], NULL);
}
