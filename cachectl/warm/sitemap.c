/* Sitemaps and sitemap indexes (sitemaps.org). The parser is given no way to declare an entity or
 * to load a DTD, so it reads nothing but the text in hand, and cannot be made to multiply that. */
#include <libxml/SAX2.h>
#include <libxml/parser.h>

#include "cachectl/format.h"
#include "cachectl/warm/document.h"
#include "core/limit.h"

#define LOCATION_DEPTH 3 /* urlset, url, loc; the loc of an image lies deeper */
#define DEEPEST 32

typedef struct {
    xmlParserCtxt *parser;
    ca_document *document;
    apr_pool_t *pool;
    const char *error;
    int first_line, depth;
    bool in_location;
    size_t length;
    char location[CA_LIMIT_URL + 1]; /* one more, so that a URL that is too long stays so */
} reader;

static int line_of(const reader *state)
{
    return state->first_line - 1 + xmlSAX2GetLineNumber(state->parser);
}

static void fail(reader *state, const char *cause)
{
    if (!state->error)
        state->error = apr_psprintf(state->pool, "line %d: %s", line_of(state), cause);
}

static void stop(reader *state, const char *cause)
{
    fail(state, cause);
    xmlStopParser(state->parser);
}

static void on_root(reader *state, const char *name)
{
    if (strcmp(name, "urlset") == 0)
        state->document->kind = CA_DOCUMENT_SITEMAP;
    else if (strcmp(name, "sitemapindex") == 0)
        state->document->kind = CA_DOCUMENT_INDEX;
    else
        stop(state,
             apr_psprintf(state->pool, "a sitemap starts with <urlset> or <sitemapindex>, not <%s>",
                          name));
}

static void on_start(void *context, const xmlChar *name, const xmlChar **attributes)
{
    reader *state = context;
    const char *colon = strchr((const char *)name, ':');
    const char *local = colon ? colon + 1 : (const char *)name;
    (void)attributes;
    if (++state->depth == 1)
        on_root(state, local);
    if (state->depth > DEEPEST)
        stop(state, "its elements are nested too deeply");
    if (state->depth == LOCATION_DEPTH) {
        state->in_location = strcmp(local, "loc") == 0;
        state->length = 0;
    }
}

static void on_text(void *context, const xmlChar *text, int length)
{
    reader *state = context;
    for (int i = 0; state->in_location && i < length && state->length < sizeof state->location; i++)
        if (state->length || !apr_isspace(text[i]))
            state->location[state->length++] = (char)text[i];
}

static void on_end(void *context, const xmlChar *name)
{
    reader *state = context;
    (void)name;
    if (state->depth-- != LOCATION_DEPTH || !state->in_location)
        return;
    state->in_location = false;
    APR_ARRAY_PUSH(state->document->links, ca_link) =
        (ca_link){ca_text_trim(state->location, state->length, state->pool), line_of(state)};
}

static void on_reference(void *context, const xmlChar *name)
{
    reader *state = context;
    stop(state, apr_psprintf(state->pool, "the entity &%s; is not allowed", (const char *)name));
}

static void on_error(void *context, xmlError *error)
{
    reader *state = context;
    if (error->level == XML_ERR_FATAL && error->message)
        fail(state, ca_text_trim(error->message, strcspn(error->message, "\n"), state->pool));
}

/* Editors change a file's encoding and leave its declaration, so valid UTF-8 is taken as that. */
const char *ca_sitemap_parse(const char *text, int first_line, ca_document *document,
                             apr_pool_t *pool)
{
    reader state = {.document = document, .pool = pool, .first_line = first_line};
    if (!(state.parser = xmlNewParserCtxt()))
        return "there is no memory to parse it";
    *state.parser->sax = (xmlSAXHandler){.startElement = on_start,
                                         .endElement = on_end,
                                         .characters = on_text,
                                         .cdataBlock = on_text,
                                         .reference = on_reference};
    state.parser->userData = &state;
    xmlSetStructuredErrorFunc(&state, on_error);
    int options =
        XML_PARSE_NONET | XML_PARSE_SAX1 | (ca_format_is_utf8(text) ? XML_PARSE_IGNORE_ENC : 0);
    xmlFreeDoc(xmlCtxtReadMemory(state.parser, text, (int)strlen(text), NULL, NULL, options));
    if (!state.parser->wellFormed)
        fail(&state, "it is not well-formed XML");
    xmlSetStructuredErrorFunc(NULL, NULL);
    xmlFreeParserCtxt(state.parser);
    return state.error;
}
