#include "evict/html.h"

#include <gumbo.h>

#include "core/trail.h"

#define MOST_ANCHOR_NODES 32

typedef struct {
    ca_url base;
    bool based_elsewhere; /* <base> names another host */
    ca_outline *outline;
    apr_pool_t *pool;
} reading;

static void *allocate(void *pool, size_t size)
{
    return apr_palloc(pool, size);
}

static void leave_to_pool(void *pool, void *memory)
{
    (void)pool;
    (void)memory;
}

/* The next node below `top`, in the order of the text. No recursion: nesting has no limit. */
static const GumboNode *next_node(const GumboNode *node, const GumboNode *top, bool descend)
{
    if (descend && node->type == GUMBO_NODE_ELEMENT && node->v.element.children.length)
        return node->v.element.children.data[0];
    for (; node != top; node = node->parent) {
        const GumboVector *siblings = &node->parent->v.element.children;
        if (node->index_within_parent + 1 < siblings->length)
            return siblings->data[node->index_within_parent + 1];
    }
    return NULL;
}

/* "" if it is absent. */
static const char *attribute(const GumboNode *node, const char *name)
{
    const GumboAttribute *found = gumbo_get_attribute(&node->v.element.attributes, name);
    return found ? found->value : "";
}

/* 0 if it is no page of this site. */
static ca_page_key resolve(const reading *self, const char *reference)
{
    reference = ca_text_trim(reference, strlen(reference), self->pool);
    if (!*reference || *reference == '#' || (self->based_elsewhere && !strstr(reference, "//")))
        return 0;
    uint64_t id = ca_trail_id_of_link(reference, &self->base, self->pool);
    return id ? ca_page_key_of(id) : 0;
}

static void add_component(const reading *self, const char *reference)
{
    ca_page_key component = resolve(self, reference);
    if (component)
        ca_outline_add_component(self->outline, component);
}

/* "small.png 1x, large.png 2x" */
static void add_source_set(const reading *self, const char *set)
{
    apr_array_header_t *candidates = ca_text_split(set, ",", self->pool);
    CA_EACH (const char *, each, candidates)
        add_component(self, apr_pstrndup(self->pool, *each, strcspn(*each, " \t\r\n")));
}

static void add_link(const reading *self, const GumboNode *anchor)
{
    ca_page_key target = resolve(self, attribute(anchor, "href"));
    apr_array_header_t *texts = ca_text_list(self->pool);
    const GumboNode *node = anchor;
    for (int i = 0; i < MOST_ANCHOR_NODES && (node = next_node(node, anchor, true)); i++)
        if (node->type == GUMBO_NODE_TEXT)
            ca_text_push(texts, node->v.text.text);
        else if (node->type == GUMBO_NODE_ELEMENT)
            ca_text_push(texts, attribute(node, "alt"));
    if (target)
        ca_outline_add_link(self->outline, target, apr_array_pstrcat(self->pool, texts, ' '));
}

static void set_base(reading *self, const char *reference)
{
    const char *target = ca_url_resolve(reference, &self->base, self->pool);
    self->based_elsewhere = !target;
    self->base.target = target ? target : self->base.target;
}

static bool loads_resource(const char *relation)
{
    return strcasestr(relation, "stylesheet") || strcasestr(relation, "icon") ||
           strcasestr(relation, "preload");
}

/* Returns whether what is inside it is the document's text. */
static bool read_element(reading *self, const GumboNode *node)
{
    GumboTag tag = node->v.element.tag;
    add_component(self, attribute(node, "src"));
    add_component(self, attribute(node, tag == GUMBO_TAG_OBJECT ? "data" : "poster"));
    add_source_set(self, attribute(node, "srcset"));
    if (tag == GUMBO_TAG_A)
        add_link(self, node);
    else if (tag == GUMBO_TAG_BASE)
        set_base(self, attribute(node, "href"));
    else if (tag == GUMBO_TAG_LINK && loads_resource(attribute(node, "rel")))
        add_component(self, attribute(node, "href"));
    return tag != GUMBO_TAG_SCRIPT && tag != GUMBO_TAG_STYLE && tag != GUMBO_TAG_SVG;
}

static void read_text(const reading *self, const GumboNode *node)
{
    if (node->parent->v.element.tag == GUMBO_TAG_TITLE)
        ca_outline_add_title(self->outline, node->v.text.text);
    else
        ca_outline_add_body(self->outline, node->v.text.text);
}

void ca_html_outline(const char *html, size_t size, const ca_url *url, ca_outline *outline,
                     apr_pool_t *pool)
{
    GumboOptions options = kGumboDefaultOptions;
    options.allocator = allocate;
    options.deallocator = leave_to_pool;
    options.userdata = pool;
    options.max_errors = 0;
    const GumboNode *root =
        gumbo_parse_with_options(&options, html, CA_MIN(size, CA_HTML_MOST_BYTES))->root;
    reading self = {.base = *url, .outline = outline, .pool = pool};
    for (const GumboNode *node = root; node;) {
        if (node->type == GUMBO_NODE_TEXT)
            read_text(&self, node);
        node = next_node(node, root, node->type == GUMBO_NODE_ELEMENT && read_element(&self, node));
    }
}
