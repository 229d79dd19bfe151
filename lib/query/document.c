#include "query/document.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

#include <jansson.h>
#include <libxml/parser.h>

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define NO_ROWS "it is not a list of rows"

typedef struct {
    const ca_applet *applet;
    uint64_t columns;
    ca_rows_builder *builder;
    bool more;
    double total; /* as the document gives it; 0 if it does not */
    apr_pool_t *pool;
} reader;

static const char *fault(const reader *self, int position, const char *what)
{
    return apr_pstrcat(self->pool, self->applet->columns[position].name, " ", what, NULL);
}

static const char *add(const reader *self, int position, const char *text, size_t size)
{
    if (!text && self->applet->keys >> position & 1)
        return fault(self, position, "is a key, and is missing in a row");
    return ca_rows_add(self->builder, position, text, size);
}

/* A JSON number with a fraction has been through a double, which keeps 15 digits. */
static const char *add_real(const reader *self, int position, double real)
{
    const ca_column *column = &self->applet->columns[position];
    char text[2 * CA_NUMBER_ROOM];
    if (column->type > CA_TYPE_DECIMAL || fabs(real) >= pow(10, DBL_DIG - column->scale))
        return fault(self, position, "cannot be exact as a JSON number; send it as a string");
    snprintf(text, sizeof text, "%.*f", column->scale, real);
    if (strtod(text, NULL) != real)
        return fault(self, position, "has more decimals than are declared");
    return add(self, position, text, strlen(text));
}

static const char *add_json_value(const reader *self, int position, const json_t *value)
{
    char digits[CA_NUMBER_ROOM];
    if (json_is_string(value) || json_is_null(value))
        return add(self, position, json_string_value(value), json_string_length(value));
    if (json_is_real(value))
        return add_real(self, position, json_real_value(value));
    if (!json_is_integer(value) && !json_is_boolean(value))
        return fault(self, position, "is missing in a row, or is not a plain value");
    int length = snprintf(digits, sizeof digits, "%" JSON_INTEGER_FORMAT,
                          json_integer_value(value) + json_is_true(value));
    return add(self, position, digits, (size_t)length);
}

static bool is_set(const json_t *value)
{
    return value && !json_is_false(value) && !json_is_null(value) &&
           !(json_is_integer(value) && !json_integer_value(value)) &&
           !(json_is_string(value) && !json_string_length(value));
}

static const char *read_json_rows(reader *self, const json_t *top)
{
    const json_t *rows = json_is_object(top) ? json_object_get(top, "rows") : top;
    const json_t *total = json_object_get(top, "total");
    const char *error =
        json_is_array(rows) && !is_set(json_object_get(top, "error")) ? NULL : NO_ROWS;
    self->more = is_set(json_object_get(top, "more"));
    self->total =
        json_is_string(total) ? strtod(json_string_value(total), NULL) : json_number_value(total);
    for (size_t i = 0; i < json_array_size(rows) && !error; i++)
        for (uint64_t rest = self->columns; rest && !error; rest &= rest - 1) {
            const char *name = self->applet->columns[__builtin_ctzll(rest)].name;
            error = add_json_value(self, __builtin_ctzll(rest),
                                   json_object_get(json_array_get(rows, i), name));
        }
    return error;
}

static const char *read_json(reader *self, const char *data, size_t size)
{
    json_error_t problem;
    json_t *top = json_loadb(data, size, JSON_ALLOW_NUL, &problem);
    if (!top)
        return apr_psprintf(self->pool, "it is not valid JSON: line %d: %s", problem.line,
                            problem.text);
    const char *error = read_json_rows(self, top);
    json_decref(top);
    return error;
}

/* The text of an element or an attribute; NULL if anything else is in it. */
static const char *text_in(const xmlNode *child, apr_pool_t *pool)
{
    apr_array_header_t *parts = ca_text_list(pool);
    for (; child; child = child->next)
        if (child->type == XML_TEXT_NODE || child->type == XML_CDATA_SECTION_NODE)
            ca_text_push(parts, (const char *)child->content);
        else if (child->type != XML_COMMENT_NODE)
            return NULL;
    return apr_array_pstrcat(pool, parts, '\0');
}

static const char *attribute(const xmlNode *element, const char *name, apr_pool_t *pool)
{
    const xmlAttr *found = element->properties;
    while (found && strcmp((const char *)found->name, name) != 0)
        found = found->next;
    return found ? text_in(found->children, pool) : NULL;
}

static bool says(const xmlNode *element, const char *name, apr_pool_t *pool)
{
    const char *value = attribute(element, name, pool);
    return value && *value && strcmp(value, "false") != 0 && strcmp(value, "0") != 0;
}

static const char *add_xml_value(const reader *self, int position, const xmlNode *field)
{
    if (!field || says(field, "nil", self->pool) || says(field, "null", self->pool))
        return add(self, position, NULL, 0);
    const char *text = text_in(field->children, self->pool);
    if (!text)
        return fault(self, position, "holds elements or entities, not text");
    if (!ca_column_is_text(&self->applet->columns[position]))
        text = ca_text_trim(text, strlen(text), self->pool);
    return add(self, position, text, strlen(text));
}

/* <title>, or <field name="title"> as the mariadb client writes it. */
static int position_of(const reader *self, const xmlNode *field)
{
    const char *name = attribute(field, "name", self->pool);
    bool generic = name && strcmp((const char *)field->name, "field") == 0;
    return ca_applet_column(self->applet, generic ? name : (const char *)field->name);
}

static const char *read_xml_row(const reader *self, xmlNode *row)
{
    const xmlNode *fields[CA_LIMIT_COLUMNS] = {NULL};
    const char *error = NULL;
    for (xmlNode *field = xmlFirstElementChild(row); field; field = xmlNextElementSibling(field)) {
        int position = position_of(self, field);
        if (position >= 0 && fields[position])
            return fault(self, position, "is twice in a row");
        if (position >= 0)
            fields[position] = field;
    }
    for (uint64_t rest = self->columns; rest && !error; rest &= rest - 1)
        error = add_xml_value(self, __builtin_ctzll(rest), fields[__builtin_ctzll(rest)]);
    return error;
}

static bool describes_table(const char *attribute)
{
    static const char *const names[] = {"name", "page", "total", "count", "more"};
    for (size_t i = 0; i < CA_COUNT(names); i++)
        if (strcmp(attribute, names[i]) == 0)
            return true;
    return false;
}

/* A table's element, unlike a row's, has no child with text in it. An empty one with attributes
 * that no table has may be a row written as attributes, or a failure. */
static bool is_table(xmlNode *element)
{
    xmlNode *first = xmlFirstElementChild(element);
    for (const xmlAttr *each = element->properties; each && !first; each = each->next)
        if (!describes_table((const char *)each->name))
            return false;
    return !first || xmlFirstElementChild(first);
}

static const char *read_xml_rows(reader *self, xmlNode *parent, bool top)
{
    const char *error = NULL, *total = attribute(parent, "total", self->pool);
    self->more |= says(parent, "more", self->pool);
    self->total = total ? strtod(total, NULL) : self->total;
    if (strcasestr((const char *)parent->name, "error") || says(parent, "error", self->pool) ||
        strcasecmp((const char *)parent->name, "html") == 0)
        return NO_ROWS;
    bool nested =
        top && xmlChildElementCount(parent) == 1 && is_table(xmlFirstElementChild(parent));
    for (xmlNode *child = parent->children; child && !error; child = child->next)
        if (child->type == XML_ELEMENT_NODE)
            error = nested ? read_xml_rows(self, child, false) : read_xml_row(self, child);
        else if (child->type != XML_COMMENT_NODE && !xmlIsBlankNode(child))
            error = NO_ROWS;
    return error;
}

/* Entities are neither fetched nor expanded. */
static const char *read_xml(reader *self, const char *data, size_t size)
{
    xmlDoc *document = xmlReadMemory(data, (int)size, NULL, NULL,
                                     XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING);
    xmlNode *root = document ? xmlDocGetRootElement(document) : NULL;
    const char *error = root ? read_xml_rows(self, root, true) : "it is neither XML nor JSON";
    xmlFreeDoc(document);
    return error;
}

const char *ca_document_read_rows(const ca_applet *applet, uint64_t columns, const char *data,
                                  size_t size, ca_rows **rows, apr_pool_t *pool)
{
    reader self = {applet, columns, ca_rows_begin(applet, columns, pool), .pool = pool};
    size_t mark = strlen(BYTE_ORDER_MARK);
    size_t start = size >= mark && memcmp(data, BYTE_ORDER_MARK, mark) == 0 ? mark : 0;
    while (start < size && apr_isspace(data[start]))
        start++;
    if (start == size)
        return "it is empty";
    bool is_json = data[start] == '[' || data[start] == '{';
    const char *error = (is_json ? read_json : read_xml)(&self, data + start, size - start);
    if (error)
        return error;
    if (!(*rows = ca_rows_finish(self.builder)))
        return "there is no memory for it";
    (*rows)->cut = self.more || self.total > (*rows)->count;
    return NULL;
}
