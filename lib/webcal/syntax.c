#include "webcal/syntax.h"

#define LONGEST_QUOTE 72

webcal_node *webcal_node_make(webcal_kind kind, webcal_place place, apr_pool_t *pool)
{
    webcal_node *node = apr_palloc(pool, sizeof *node);
    *node = (webcal_node){.kind = kind, .place = place};
    return node;
}

void webcal_node_add(webcal_node *parent, webcal_node *item, apr_pool_t *pool)
{
    if (!parent->items)
        parent->items = apr_array_make(pool, 2, sizeof item);
    APR_ARRAY_PUSH(parent->items, webcal_node *) = item;
    parent->depth = CA_MAX(parent->depth, item->depth + 1);
}

int webcal_node_count(const webcal_node *node)
{
    return node->items ? node->items->nelts : 0;
}

webcal_node *webcal_node_item(const webcal_node *node, int index)
{
    return APR_ARRAY_IDX(node->items, index, webcal_node *);
}

webcal_node *webcal_node_clause(const webcal_node *node, webcal_operation clause)
{
    WEBCAL_EACH (item, node)
        if ((*item)->operation == clause)
            return *item;
    return NULL;
}

webcal_node *webcal_node_copy(const webcal_node *node, int *count, apr_pool_t *pool)
{
    if (!node)
        return NULL;
    webcal_node *copy = apr_pmemdup(pool, node, sizeof *node);
    ++*count;
    copy->left = webcal_node_copy(node->left, count, pool);
    copy->right = webcal_node_copy(node->right, count, pool);
    copy->extra = webcal_node_copy(node->extra, count, pool);
    copy->items = NULL;
    WEBCAL_EACH (item, node)
        webcal_node_add(copy, webcal_node_copy(*item, count, pool), pool);
    return copy;
}

const webcal_node *webcal_node_find(const webcal_node *node, webcal_node_test *test, void *context)
{
    if (!node || test(node, context))
        return node;
    const webcal_node *found = webcal_node_find(node->left, test, context);
    found = found ? found : webcal_node_find(node->right, test, context);
    found = found ? found : webcal_node_find(node->extra, test, context);
    WEBCAL_EACH (item, node)
        found = found ? found : webcal_node_find(*item, test, context);
    return found;
}

static bool is_of_kind(const webcal_node *node, void *kind)
{
    return node->kind == *(webcal_kind *)kind;
}

bool webcal_node_has(const webcal_node *node, webcal_kind kind)
{
    return webcal_node_find(node, is_of_kind, &kind);
}

const char *webcal_node_quote(const webcal_node *node, apr_pool_t *pool)
{
    const char *text = node->place.source->text + node->place.start;
    size_t whole = (size_t)(node->place.end - node->place.start);
    size_t length = CA_MIN(whole, LONGEST_QUOTE);
    while (length && length < whole && (text[length] & 0xc0) == 0x80)
        length--;
    apr_array_header_t *words = ca_text_split(apr_pstrmemdup(pool, text, length), " \t\n", pool);
    return apr_pstrcat(pool, apr_array_pstrcat(pool, words, ' '), length < whole ? "..." : "",
                       NULL);
}
