#include "warehouse/links.h"

#include <gumbo.h>

#include "warehouse/reference.h"

#define SPACE " \t\r\n\f"

typedef struct {
    apr_pool_t *pool;
    ca_links found; /* as written, since <base> may come after them */
    const char *base;
    bool nofollow;
} search;

static const struct {
    GumboTag tag;
    const char *attribute;
} embedders[] = {
    {GUMBO_TAG_IMG, "src"},     {GUMBO_TAG_SCRIPT, "src"},     {GUMBO_TAG_SOURCE, "src"},
    {GUMBO_TAG_VIDEO, "src"},   {GUMBO_TAG_VIDEO, "poster"},   {GUMBO_TAG_AUDIO, "src"},
    {GUMBO_TAG_TRACK, "src"},   {GUMBO_TAG_EMBED, "src"},      {GUMBO_TAG_OBJECT, "data"},
    {GUMBO_TAG_INPUT, "src"},   {GUMBO_TAG_IFRAME, "src"},     {GUMBO_TAG_FRAME, "src"},
    {GUMBO_TAG_APPLET, "code"}, {GUMBO_TAG_BODY, "background"}};

static void add(apr_array_header_t *list, const char *text, size_t length)
{
    if (length)
        ca_text_push(list, apr_pstrmemdup(list->pool, text, length));
}

/* `text` is at a string or at the inside of url(). Returns where that ends. */
static const char *read_css_value(const char *text, apr_array_header_t *list)
{
    text += strspn(text, SPACE);
    bool quoted = *text == '"' || *text == '\'';
    size_t length = quoted ? strcspn(text + 1, *text == '"' ? "\"\n" : "'\n") : strcspn(text, ")");
    text += quoted;
    if (list)
        add(list, text, length);
    return text + length + (text[length] != '\0');
}

static void read_css(const char *text, apr_array_header_t *list)
{
    while (*text) {
        if (ca_text_starts(text, "/*")) {
            const char *end = strstr(text + 2, "*/");
            text = end ? end + 2 : "";
        } else if (strncasecmp(text, "url(", strlen("url(")) == 0) {
            text = read_css_value(text + strlen("url("), list);
        } else if (strncasecmp(text, "@import", strlen("@import")) == 0) {
            text += strlen("@import");
            text += strspn(text, SPACE);
            text = *text == '"' || *text == '\'' ? read_css_value(text, list) : text;
        } else {
            text = *text == '"' || *text == '\'' ? read_css_value(text, NULL) : text + 1;
        }
    }
}

/* "a.png 1x, b,c.png 2x": a URL may hold commas, but does not end in one. */
static void read_srcset(const char *text, apr_array_header_t *list)
{
    while (*(text += strspn(text, SPACE ","))) {
        size_t length = strcspn(text, SPACE);
        bool bare = text[length - 1] == ',';
        add(list, text, length - bare);
        text += length;
        text += bare ? 0 : strcspn(text, ",");
    }
}

static const char *attribute(const GumboElement *element, const char *name)
{
    const GumboAttribute *found = gumbo_get_attribute(&element->attributes, name);
    return found ? found->value : "";
}

static void add_attribute(apr_array_header_t *list, const GumboElement *element, const char *name)
{
    const char *value = attribute(element, name);
    add(list, value, strlen(value));
}

static bool has_word(const char *text, const char *word, apr_pool_t *pool)
{
    apr_array_header_t *words = ca_text_split(text, SPACE ",", pool);
    CA_EACH (const char *, each, words)
        if (strcasecmp(*each, word) == 0)
            return true;
    return false;
}

static bool is_embedding_link(const GumboElement *element, apr_pool_t *pool)
{
    static const char *const kinds[] = {"stylesheet",    "icon",     "preload",
                                        "modulepreload", "manifest", "apple-touch-icon"};
    for (size_t i = 0; i < CA_COUNT(kinds); i++)
        if (has_word(attribute(element, "rel"), kinds[i], pool))
            return true;
    return false;
}

static bool forbids_following(const GumboElement *meta, apr_pool_t *pool)
{
    const char *content = attribute(meta, "content");
    return strcasecmp(attribute(meta, "name"), "robots") == 0 &&
           (has_word(content, "nofollow", pool) || has_word(content, "none", pool));
}

static void read_element(search *state, const GumboElement *element)
{
    GumboTag tag = element->tag;
    apr_array_header_t *embedded = state->found.embedded;
    for (size_t i = 0; i < CA_COUNT(embedders); i++)
        if (embedders[i].tag == tag)
            add_attribute(embedded, element, embedders[i].attribute);
    read_srcset(attribute(element, "srcset"), embedded);
    read_css(attribute(element, "style"), embedded);
    if (tag == GUMBO_TAG_LINK && is_embedding_link(element, state->pool))
        add_attribute(embedded, element, "href");
    if ((tag == GUMBO_TAG_A || tag == GUMBO_TAG_AREA) &&
        !has_word(attribute(element, "rel"), "nofollow", state->pool))
        add_attribute(state->found.linked, element, "href");
    if (tag == GUMBO_TAG_BASE && !*state->base)
        state->base = attribute(element, "href");
    state->nofollow |= tag == GUMBO_TAG_META && forbids_following(element, state->pool);
}

/* With a list of its own, since a page may nest deeper than the stack allows. */
static void walk(search *state, const GumboNode *root)
{
    apr_array_header_t *waiting = apr_array_make(state->pool, 64, sizeof(const GumboNode *));
    APR_ARRAY_PUSH(waiting, const GumboNode *) = root;
    for (const GumboNode **next; (next = apr_array_pop(waiting));) {
        const GumboNode *node = *next;
        if (node->type == GUMBO_NODE_TEXT && node->parent->v.element.tag == GUMBO_TAG_STYLE)
            read_css(node->v.text.text, state->found.embedded);
        if (node->type != GUMBO_NODE_ELEMENT)
            continue;
        const GumboVector *children = &node->v.element.children;
        read_element(state, &node->v.element);
        for (unsigned i = children->length; i-- > 0;)
            APR_ARRAY_PUSH(waiting, const GumboNode *) = children->data[i];
    }
}

static void *allocate(void *pool, size_t size)
{
    return apr_palloc(pool, size);
}

static void leave_to_pool(void *pool, void *memory)
{
    (void)pool;
    (void)memory;
}

static size_t readable_size(const char *data, size_t size)
{
    size_t at = 0;
    for (int tags = 0; at + 1 < size && tags <= CA_LINKS_TAGS; at++)
        tags += data[at] == '<' && data[at + 1] != '/';
    return at + 1 < size ? at : size;
}

static void read_html(search *state, const char *data, size_t size)
{
    GumboOptions options = kGumboDefaultOptions;
    options.allocator = allocate;
    options.deallocator = leave_to_pool;
    options.userdata = state->pool;
    options.max_errors = 0;
    walk(state, gumbo_parse_with_options(&options, data, readable_size(data, size))->root);
}

static void resolve(const apr_array_header_t *references, const char *base,
                    apr_array_header_t *urls)
{
    CA_EACH (const char *, reference, references) {
        const char *url = ca_reference_resolve(*reference, base, urls->pool);
        if (url && urls->nelts < CA_LINKS_MOST)
            ca_text_push(urls, url);
    }
    ca_text_sort(urls);
}

ca_links ca_links_none(apr_pool_t *pool)
{
    return (ca_links){ca_text_list(pool), ca_text_list(pool)};
}

static bool is_type(const char *content_type, const char *start)
{
    return content_type && strncasecmp(content_type, start, strlen(start)) == 0;
}

static bool is_html(const char *content_type)
{
    return is_type(content_type, "text/html") || is_type(content_type, "application/xhtml");
}

bool ca_links_suit(const char *content_type)
{
    return is_html(content_type) || is_type(content_type, "text/css");
}

ca_links ca_links_find(const char *url, const char *content_type, const char *data, size_t size,
                       apr_pool_t *pool)
{
    ca_links links = ca_links_none(pool);
    search state = {.base = ""};
    apr_pool_create(&state.pool, pool);
    state.found = ca_links_none(state.pool);
    if (is_html(content_type))
        read_html(&state, data, size);
    else if (ca_links_suit(content_type))
        read_css(apr_pstrmemdup(state.pool, data, size), state.found.embedded);
    const char *base = ca_reference_resolve(state.base, url, state.pool);
    resolve(state.found.embedded, base ? base : url, links.embedded);
    if (!state.nofollow)
        resolve(state.found.linked, base ? base : url, links.linked);
    apr_pool_destroy(state.pool);
    return links;
}
