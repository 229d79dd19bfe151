#include "webcal/fold.h"

#include "webcal/operate.h"

typedef struct {
    webcal_supposition *suppose;
    const void *context;
    apr_pool_t *pool;
} folder;

static webcal_value fold(const folder *self, const webcal_node *node);

bool webcal_fold_is_false(webcal_value value)
{
    return value.kind != VALUE_LATER && !webcal_value_is_true(value);
}

static webcal_value fold_binary(const folder *self, const webcal_node *node)
{
    webcal_value left = fold(self, node->left), right = fold(self, node->right);
    if (node->operation == OPERATION_OR &&
        (webcal_value_is_true(left) || webcal_value_is_true(right)))
        return webcal_number(1);
    if (node->operation == OPERATION_AND &&
        (webcal_fold_is_false(left) || webcal_fold_is_false(right)))
        return webcal_number(0);
    if (left.kind == VALUE_LATER || right.kind == VALUE_LATER)
        return WEBCAL_LATER;
    if (node->operation == OPERATION_OR || node->operation == OPERATION_AND)
        return webcal_number(node->operation == OPERATION_AND);
    webcal_value result = webcal_operate(node->operation, left, right, self->pool);
    return webcal_value_size(result) > WEBCAL_LONGEST_TEXT ? WEBCAL_LATER : result;
}

static webcal_value fold_items(const folder *self, const webcal_node *node)
{
    int count = webcal_node_count(node);
    webcal_value *items =
        apr_pcalloc(self->pool, sizeof *items * CA_MAX(count, WEBCAL_MOST_ARGUMENTS));
    for (int i = 0; i < count; i++)
        if ((items[i] = fold(self, webcal_node_item(node, i))).kind == VALUE_LATER)
            return WEBCAL_LATER;
    return node->kind == NODE_LIST ? webcal_list(items, count)
                                   : webcal_apply((webcal_function)node->slot, items, self->pool);
}

static webcal_value fold(const folder *self, const webcal_node *node)
{
    if (node->kind == NODE_LITERAL)
        return webcal_literal(node);
    if (node->kind == NODE_BINARY)
        return fold_binary(self, node);
    if (node->kind == NODE_LIST || node->kind == NODE_FUNCTION)
        return fold_items(self, node);
    if (node->kind != NODE_NOT)
        return self->suppose ? self->suppose(node, self->context) : WEBCAL_LATER;
    webcal_value inner = fold(self, node->left);
    return inner.kind == VALUE_LATER ? inner : webcal_number(!webcal_value_is_true(inner));
}

webcal_value webcal_fold(const webcal_node *node, webcal_supposition *suppose, const void *context,
                         apr_pool_t *pool)
{
    return fold(&(folder){suppose, context, pool}, node);
}
