/* A page's body as a bucket. Apache keeps a worker waiting while more than FlushMaxThreshold of a
 * reply is unsent in memory, but the event MPM lets it go while the rest is in a file. So a body is
 * sent from memory only if the socket can take enough of it at once. With EnableSendfile On, every
 * body over that threshold goes from its file, which saves a copy. */
#ifndef CA_BODY_H
#define CA_BODY_H

#include "core/page.h"
#include "core/root.h"
#include "mod_cacheaware/apache.h"

/* NULL if the body is not in memory, and its file is no longer the one that was checked. */
apr_bucket *ca_body_bucket(request_rec *r, const ca_root *root, const ca_page *page,
                           ca_encoding encoding);

#endif
