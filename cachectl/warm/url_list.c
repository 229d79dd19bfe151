/* A URL a line, as typed or as a spreadsheet saves a column. */
#include "cachectl/warm/document.h"

static const char *unquote(const char *cell, apr_pool_t *pool)
{
    char *result = apr_palloc(pool, strlen(cell)), *out = result;
    const char quote = *cell++;
    for (; *cell && (*cell != quote || *++cell == quote); cell++)
        *out++ = *cell;
    return ca_text_trim(result, (size_t)(out - result), pool);
}

/* URLs may hold commas and semicolons, so those end a cell only if a heading has them too. */
static const char *first_cell(const char *line, const char *separators, apr_pool_t *pool)
{
    if (*line == '"' || *line == '\'')
        return unquote(line, pool);
    const char *remark = strstr(line, " #");
    size_t length = strcspn(line, separators);
    return ca_text_trim(line, remark ? CA_MIN(length, (size_t)(remark - line)) : length, pool);
}

static bool is_blank(const char *line)
{
    return *line == '#' || !line[strspn(line, ",;\t \"")];
}

/* A title or a column's name. A mistyped URL is not one, and is reported. */
static bool is_heading(const char *line)
{
    return !strchr(line, '/') && (!strchr(line, '.') || strchr(line, ' '));
}

static const char *separators_of(const char *heading)
{
    if (strchr(heading, ';'))
        return "\t;";
    return strchr(heading, ',') && !strstr(heading, ", ") ? "\t," : "\t";
}

void ca_url_list_parse(const apr_array_header_t *lines, ca_document *document, apr_pool_t *pool)
{
    const char *separators = "\t";
    for (int i = 0; i < lines->nelts; i++) {
        const char *line = APR_ARRAY_IDX(lines, i, const char *);
        if (is_blank(line))
            continue;
        if (!document->links->nelts && is_heading(line)) {
            separators = separators_of(line);
            continue;
        }
        const char *cell = first_cell(line, separators, pool);
        APR_ARRAY_PUSH(document->links, ca_link) = (ca_link){*cell ? cell : line, i + 1};
        if (ca_document_is_url(cell))
            document->kind = CA_DOCUMENT_LIST;
    }
}
