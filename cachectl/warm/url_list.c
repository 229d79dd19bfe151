/* A URL a line, as typed or as a spreadsheet saves a table. */
#include "cachectl/warm/document.h"

#define MOST_COLUMNS 64

static const char *read_quoted(const char **at, apr_pool_t *pool)
{
    const char quote = **at, *text = *at + 1;
    apr_array_header_t *bytes = apr_array_make(pool, 1, 1);
    for (; *text && (*text != quote || *++text == quote); text++)
        APR_ARRAY_PUSH(bytes, char) = *text;
    *at = text;
    return ca_text_trim(bytes->elts, (size_t)bytes->nelts, pool);
}

/* URLs may hold commas and semicolons, so those end a cell only before a space, or if the heading
 * has them as `separators`. */
static bool ends_cell(const char *at, const char *separators)
{
    return !*at || strchr(separators, *at) || (strchr(",;", *at) && at[1] == ' ') ||
           ca_text_starts(at, " #");
}

static const char *read_cell(const char **at, const char *separators, apr_pool_t *pool)
{
    const char *start = *at + strspn(*at, " ,;\t");
    *at = start;
    if (*start == '"' || *start == '\'')
        return read_quoted(at, pool);
    while (!ends_cell(*at, separators))
        ++*at;
    return ca_text_trim(start, (size_t)(*at - start), pool);
}

/* The first cell that is a URL, or NULL. */
static const char *find_url(const char *line, const char *separators, apr_pool_t *pool)
{
    for (int column = 0; *line && column < MOST_COLUMNS && !ca_text_starts(line, " #"); column++) {
        const char *cell = read_cell(&line, separators, pool);
        if (ca_document_is_url(cell))
            return cell;
    }
    return NULL;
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
        const char *url = find_url(line, separators, pool);
        APR_ARRAY_PUSH(document->links, ca_link) = (ca_link){url ? url : line, i + 1};
        if (url)
            document->kind = CA_DOCUMENT_LIST;
    }
}
