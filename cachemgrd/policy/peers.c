/* A letter starts with its format's version and its kind, and each of its lines ends in "\n":
 *
 *     1 message      then the runtime's own bytes
 *     1 request      URL, hops, via
 *     1 response     URL, status; and for 200: the page's age, the size of its metadata, the
 *                    metadata and the body */
#include "cachemgrd/log.h"
#include "cachemgrd/policy/governor.h"
#include "cachemgrd/replicate/replicate.h"
#include "core/meta.h"
#include "core/stamp.h"

#define TOPIC "webcal"
#define LARGEST_PAGE 900000
#define NOT_HERE 502 /* a visitor who is given this goes on to the application */

struct ca_peers {
    apr_pool_t *pool;
    ca_bus *bus;
    ca_mailbox *mailbox;
};

const char *ca_peers_configure(ca_governor *self, bool wanted)
{
    const ca_identity *identity = wanted ? ca_replicate_identity(self->daemon) : NULL;
    if (self->peers &&
        (!identity || memcmp(identity, ca_bus_identity(self->peers->bus), sizeof *identity) != 0)) {
        ca_bus_close(self->peers->bus);
        apr_pool_destroy(self->peers->pool);
        self->peers = NULL;
    }
    if (wanted && !identity)
        ca_log("webcal: the program has peers, but there is no cluster_role, so none is reached");
    if (identity && !self->peers) {
        apr_pool_t *pool = NULL;
        apr_pool_create(&pool, self->pool);
        ca_bus *bus = ca_bus_open(identity, pool);
        if (bus)
            self->peers = apr_pmemdup(
                pool, &(struct ca_peers){pool, bus, ca_bus_listen(bus, TOPIC, self->daemon->alarm)},
                sizeof *self->peers);
    }
    return identity ? identity->node : NULL;
}

static void post(const ca_governor *self, const char *peer, const char *head, const char *rest,
                 size_t size)
{
    size_t length = strlen(head);
    char *letter = apr_palloc(self->scratch, length + size + 1);
    memcpy(stpcpy(letter, head), rest, size);
    if (self->peers && ca_bus_connection(self->peers->bus)) /* a late letter is of no use */
        ca_bus_send(self->peers->bus, peer, TOPIC, (ca_bytes){letter, length + size});
}

void ca_peers_send(void *context, const char *peer, const char *data, size_t size)
{
    post(context, peer, "1 message\n", data, size);
}

void ca_peers_forward(void *context, const char *peer, const ca_webcal_request *request)
{
    const ca_governor *self = context;
    if (!strchr(request->url, '\n'))
        post(self, peer,
             apr_psprintf(self->scratch, "1 request\n%s\n%d\n%s\n", request->url, request->hops,
                          request->via ? request->via : ""),
             "", 0);
}

static bool is_for_everybody(const ca_page *page)
{
    return page->listener && !page->user && page->audience != CA_AUDIENCE_OWNER &&
           !page->vary->nelts && !page->parts->nelts && apr_is_empty_table(page->keyed);
}

void ca_peers_respond(ca_governor *self, const char *peer, const ca_webcal_response *response)
{
    ca_page page;
    if (strchr(response->url, '\n') || !self->runtime || !ca_webcal_peer(self->runtime, peer))
        return;
    bool has_page = response->status == 200 &&
                    ca_shelf_read(self, response->url, LARGEST_PAGE, &page) &&
                    is_for_everybody(&page);
    int status = has_page || response->status != 200 ? response->status : NOT_HERE;
    const char *head = apr_psprintf(self->scratch, "1 response\n%s\n%d\n", response->url, status);
    if (!has_page) {
        post(self, peer, head, "", 0);
        return;
    }
    const char *metadata = ca_meta_format(&page, self->scratch);
    const ca_body *body = &page.bodies[CA_ENCODING_IDENTITY];
    head = apr_psprintf(self->scratch, "%s%" APR_INT64_T_FMT "\n%d\n%s", head,
                        ca_stamp_tick(self->daemon->root.index) - page.born, (int)strlen(metadata),
                        metadata);
    post(self, peer, head, body->data, (size_t)body->size);
}

/* "" at the end of the letter. */
static const char *take_line(ca_bytes *rest, apr_pool_t *pool)
{
    const char *end = memchr(rest->data, '\n', rest->size), *line = rest->data;
    if (!end)
        return "";
    *rest = (ca_bytes){end + 1, rest->size - (size_t)(end + 1 - line)};
    return apr_pstrmemdup(pool, line, (size_t)(end - line));
}

static bool read_page(ca_bytes rest, const char *url, ca_page *page, apr_pool_t *pool)
{
    size_t size = (size_t)apr_atoi64(take_line(&rest, pool));
    ca_page_init(page, pool);
    if (size > rest.size ||
        !ca_meta_parse(apr_pstrmemdup(pool, rest.data, size), size, page, pool) ||
        !is_for_everybody(page) || strcmp(ca_url_format(&page->url, pool), url) != 0)
        return false;
    const char *md5 = page->md5;
    memset(page->bodies, 0, sizeof page->bodies);
    ca_page_set_body(page, rest.data + size, rest.size - size, pool);
    page->extension =
        page->content_type && strstr(page->content_type, "javascript") ? ".js" : ".html";
    page->final_headers = apr_table_make(pool, 1);
    page->pinned = page->failures = page->hold_until = 0;
    page->rendered = CA_MIN(page->rendered, apr_time_now());
    page->checked = CA_MIN(page->checked, apr_time_now());
    return ca_text_same(md5, page->md5);
}

static void hear_response(ca_governor *self, const char *peer, const char *url, ca_bytes rest)
{
    ca_page page;
    int status = (int)apr_atoi64(take_line(&rest, self->scratch));
    apr_interval_time_t age = apr_atoi64(take_line(&rest, self->scratch));
    if (status == 200 && age >= 0 && read_page(rest, url, &page, self->scratch))
        ca_routes_offer(self, peer, &page, age);
    else
        ca_webcal_hear_response(self->runtime,
                                &(ca_webcal_response){.url = url,
                                                      .sender = peer,
                                                      .status = status == 200 ? NOT_HERE : status},
                                ca_seconds_of(apr_time_now()));
}

static void hear_request(ca_governor *self, const char *peer, const char *url, ca_bytes rest)
{
    int64_t hops = apr_atoi64(take_line(&rest, self->scratch));
    ca_webcal_request request = {.url = url,
                                 .sender = peer,
                                 .via = take_line(&rest, self->scratch),
                                 .hops = (int)CA_MIN(CA_MAX(hops, 1), INT16_MAX)};
    ca_webcal_hear_request(self->runtime, &request, ca_seconds_of(apr_time_now()));
}

bool ca_peers_receive(ca_governor *self)
{
    ca_letter letter;
    if (!self->peers || !ca_mailbox_take(self->peers->mailbox, &letter, self->scratch))
        return false;
    ca_bytes rest = letter.content;
    const char *kind = take_line(&rest, self->scratch),
               *peer = ca_webcal_peer(self->runtime, letter.peer);
    bool is_request = strcmp(kind, "1 request") == 0;
    if (peer && (is_request || strcmp(kind, "1 response") == 0)) {
        const char *url = take_line(&rest, self->scratch);
        (is_request ? hear_request : hear_response)(self, peer, url, rest);
    } else { /* the runtime tells of strangers and of other versions */
        ca_webcal_receive(self->runtime, letter.peer, rest.data, rest.size,
                          ca_seconds_of(apr_time_now()));
    }
    return true;
}
