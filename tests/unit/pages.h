/* Pages for tests to work on. */
#ifndef CA_UNIT_PAGES_H
#define CA_UNIT_PAGES_H

#include "core/page.h"
#include "tests/unit/unit.h"

/* An HTML page under T60 with the tag "news", made and checked at `born`. */
ca_page page_of(const char *address, const char *body, apr_time_t born);
/* A body that is worth compressing, and that tells its version. */
const char *body_of(int version);
/* Stores that version of a page whose fill begins now. */
ca_page publish(const ca_root *root, const char *address, int version);
void purge_tag(const ca_root *root, const char *tag);

#endif
