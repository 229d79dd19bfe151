#include "tests/unit/applets.h"

#include "tests/unit/unit.h"

const char *books_declaration(const char *more)
{
    return apr_pstrcat(pool,
                       "applet 1\nview books\nfield id integer key\n"
                       "field title text utf8mb4_general_ci\nfield author text utf8mb4_unicode_ci\n"
                       "field price decimal(8,2)\nfield published date\n"
                       "parameter q keywords title author\nparameter w words title\n"
                       "parameter genre list author\nparameter cost range price\n"
                       "parameter where filter\nparameter sort order\n",
                       more, NULL);
}

const ca_applet *books_applet(const char *more)
{
    const char *text = books_declaration(more);
    ca_applet *applet = NULL;
    EXPECT_TEXT(ca_applet_parse(text, strlen(text), &applet, pool), NULL);
    return applet;
}

ca_form form_of(const ca_applet *applet, const char *encoded)
{
    ca_form form;
    EXPECT(ca_form_read(applet, "site", encoded, &form, pool), "%s: %s", encoded, form.error);
    return form;
}

ca_query query_where(const ca_applet *applet, const char *filter)
{
    return form_of(applet, apr_pstrcat(pool, "where=", ca_form_escape(filter, pool), NULL)).query;
}
