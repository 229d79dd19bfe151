/* The body of the reply to a form, in the format that the form asks for. */
#ifndef CA_RENDER_H
#define CA_RENDER_H

#include "query/evaluate.h"
#include "query/writer.h"

const char *ca_render_type(const ca_form *form);
void ca_render_rows(ca_writer *writer, const ca_applet *applet, const ca_form *form,
                    const ca_selection *selection, apr_pool_t *pool);
/* For a form with an error. */
void ca_render_error(ca_writer *writer, const ca_applet *applet, const ca_form *form,
                     apr_pool_t *pool);

#endif
