/* What the module asks a WebCaL policy on a miss, over core/channel.h. A request has the field
 * "question", and its reply "verdict" and maybe "detail". Without a reply, the miss goes on. */
#ifndef CA_CONSULT_H
#define CA_CONSULT_H

#define CA_CONSULT_SERVICE "webcal"

/* The bits of CA_GAUGE_POLICY. */
enum {
    CA_POLICY_HEARS = 1,  /* of misses */
    CA_POLICY_ROUTES = 2, /* and may keep them waiting */
    CA_POLICY_PLACES = 4
};

/* Before the application runs. Fields: url, name, listener, server, route, client, and "prefetch"
 * for the daemon's own request. */
#define CA_QUESTION_ROUTE "route"
#define CA_VERDICT_GO_ON "go on"
/* The page has been stored meanwhile; the detail says from where. */
#define CA_VERDICT_LOOK "look"
#define CA_VERDICT_FAIL "fail" /* the detail is the status to answer with */

/* Before a new page is stored. Fields: url, name, type, tags, size, cost, lifetime. */
#define CA_QUESTION_PLACE "place"
#define CA_VERDICT_REFUSE "refuse"

#endif
