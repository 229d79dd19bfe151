/* What the module and the daemon's applets say to each other over the channel. */
#ifndef CA_APPLET_CALL_H
#define CA_APPLET_CALL_H

#include <apr_time.h>

#define CA_APPLET_SERVICE "applet"
#define CA_LIMIT_FORM (64 * 1024L)
/* For a back end's answer. The module waits a little longer for the daemon's. */
#define CA_APPLET_SECONDS 10

/* On an origin's reply: where the declaration of this URL's applet is. */
#define CA_APPLET_HEADER "CacheAware-Applet"
/* On the daemon's request for rows or a declaration, which passes the page cache by. */
#define CA_APPLET_FETCH_HEADER "CacheAware-Fetch"

/* The fields of a request. Its body is the form, URL-encoded. */
#define CA_APPLET_NAME "name"           /* of a configured applet */
#define CA_APPLET_ANNOUNCED "announced" /* a declaration's target: this is news, not a form */
#define CA_APPLET_URL "url"             /* as the client asked for it */
#define CA_APPLET_ROUTE "route"         /* the virtual host, and what it maps the path to */
#define CA_APPLET_LISTENER "listener"
#define CA_APPLET_KEYED "header:" /* and the name of a request header that is part of the key */

/* The fields of a reply. With none, the daemon knows no applet for the URL. */
#define CA_APPLET_REASON "reason" /* why the origin must answer; printable */
#define CA_APPLET_STATUS "status"
#define CA_APPLET_TYPE "type"
#define CA_APPLET_CACHE_STATUS "cache-status"

#endif
