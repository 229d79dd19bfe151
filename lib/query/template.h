/* An applet's HTML template. Every value in it is escaped; there is no way to write one raw. */
#ifndef CA_TEMPLATE_H
#define CA_TEMPLATE_H

#include "query/evaluate.h"
#include "query/writer.h"

typedef struct ca_template ca_template;

/* Returns NULL, or an error that names the line; `text` starts on `line`. It refuses a value in a
 * place where escaping would not make it harmless. */
const char *ca_template_parse(const ca_applet *applet, const char *text, int line,
                              const ca_template **template, apr_pool_t *pool);
/* Whether it has a place for {{error}}. */
bool ca_template_shows_errors(const ca_template *template);
/* For a form that is wrong, `selection` has no rows. */
void ca_template_write(ca_writer *writer, const ca_applet *applet, const ca_form *form,
                       const ca_selection *selection, apr_pool_t *pool);

#endif
