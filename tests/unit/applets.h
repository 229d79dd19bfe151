/* What the tests of query applets share. */
#ifndef CA_UNIT_APPLETS_H
#define CA_UNIT_APPLETS_H

#include "query/form.h"

/* Books with the parameters q, w, genre, cost, where and sort, and then `more` lines. */
const char *books_declaration(const char *more);
const ca_applet *books_applet(const char *more);
/* The form must be right. */
ca_form form_of(const ca_applet *applet, const char *encoded);
/* The same for the parameter "where" alone, which is given unescaped. */
ca_query query_where(const ca_applet *applet, const char *filter);

#endif
