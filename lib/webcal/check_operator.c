#include "webcal/checker.h"

#define CONDITION WEBCAL_TYPE(BOOLEAN, PLAIN)
#define NUMBER WEBCAL_TYPE(NUMBER, PLAIN)
#define TEXT WEBCAL_TYPE(TEXT, PLAIN)

/* Operators that SQL lacks are functions, which both SQL and the runtime can call. */
static void become_function(webcal_checker *checker, webcal_node *node, webcal_function function,
                            webcal_flavour flavour)
{
    webcal_node *manner = webcal_node_make(NODE_LITERAL, node->place, checker->pool);
    manner->type = NUMBER;
    manner->number = flavour;
    webcal_node_add(node, node->left, checker->pool);
    webcal_node_add(node, node->right, checker->pool);
    if (function != FUNCTION_LIKE)
        webcal_node_add(node, manner, checker->pool);
    node->kind = NODE_FUNCTION;
    node->slot = (int)function;
    node->left = node->right = NULL;
}

/* A media type may be abbreviated anywhere, and a URL where the program spells it out. */
static webcal_flavour looseness(const webcal_node *node)
{
    const webcal_node *left = node->left, *right = node->right;
    if (left->type.base != WEBCAL_TEXT || right->type.base != WEBCAL_TEXT)
        return WEBCAL_PLAIN;
    if (left->type.flavour == WEBCAL_MEDIA || right->type.flavour == WEBCAL_MEDIA)
        return WEBCAL_MEDIA;
    bool is_written =
        left->kind == NODE_LITERAL || right->kind == NODE_LITERAL || right->type.is_list;
    return is_written && (left->type.flavour == WEBCAL_URL || right->type.flavour == WEBCAL_URL)
               ? WEBCAL_URL
               : WEBCAL_PLAIN;
}

static bool is_single(webcal_checker *checker, const webcal_node *node)
{
    if (!node->type.is_list && node->type.base != WEBCAL_RECORD &&
        node->type.base != WEBCAL_OCCURRENCE)
        return true;
    WEBCAL_COMPLAIN(checker, node, "use one of its fields, or \"in\" for a list",
                    "wrong type: %s is not a single value", webcal_node_quote(node, checker->pool));
    return false;
}

static webcal_type check_equality(webcal_checker *checker, webcal_node *node)
{
    const webcal_node *left = node->left, *right = node->right;
    if ((left->type.base == WEBCAL_NULL || right->type.base == WEBCAL_NULL) &&
        webcal_type_fits(left->type, right->type) && webcal_type_fits(right->type, left->type))
        return CONDITION;
    if (is_single(checker, left) && is_single(checker, right))
        webcal_type_expect(checker, right, left->type);
    if (left->kind == NODE_COLUMN && right->kind == NODE_COLUMN && !strcmp(left->text, right->text))
        webcal_warn(checker->report, right->place, "rename the variable that the column hides",
                    "this compares a column with itself");
    webcal_flavour flavour = looseness(node);
    if (flavour == WEBCAL_PLAIN)
        return CONDITION;
    become_function(checker, node, FUNCTION_SAME, flavour);
    if (node->operation == OPERATION_UNEQUAL) {
        node->type = CONDITION;
        webcal_node *same = apr_pmemdup(checker->pool, node, sizeof *node);
        *node = (webcal_node){.kind = NODE_NOT, .place = node->place, .left = same};
    }
    return CONDITION;
}

static webcal_type check_membership(webcal_checker *checker, webcal_node *node)
{
    webcal_type item = node->right->type;
    item.is_list = false;
    if (is_single(checker, node->left) &&
        (node->right->type.is_list || is_single(checker, node->right)))
        webcal_type_expect(checker, node->left, item);
    become_function(checker, node, node->right->type.is_list ? FUNCTION_AMONG : FUNCTION_SAME,
                    looseness(node));
    return CONDITION;
}

static webcal_flavour unit_of(const webcal_node *node)
{
    return node->type.flavour == WEBCAL_INTEGER ? WEBCAL_PLAIN : node->type.flavour;
}

static webcal_type check_arithmetic(webcal_checker *checker, const webcal_node *node)
{
    webcal_flavour left = unit_of(node->left), right = unit_of(node->right);
    webcal_type result = {.base = WEBCAL_NUMBER, .flavour = left ? left : right};
    webcal_type_expect(checker, node->left, NUMBER);
    webcal_type_expect(checker, node->right, NUMBER);
    if (node->operation == OPERATION_MULTIPLY)
        return left && right ? NUMBER : result;
    if (node->operation == OPERATION_DIVIDE)
        return right ? NUMBER : result;
    if (node->operation == OPERATION_REMAINDER)
        return NUMBER;
    if (left == WEBCAL_DATE && right == WEBCAL_DATE)
        return WEBCAL_TYPE(NUMBER, SECONDS);
    if ((left == WEBCAL_DATE && right == WEBCAL_SECONDS) ||
        (left == WEBCAL_SECONDS && right == WEBCAL_DATE))
        return WEBCAL_TYPE(NUMBER, DATE);
    webcal_type_expect(checker, node->right, result);
    return result;
}

static bool joins_texts(const webcal_node *node)
{
    return node->operation == OPERATION_ADD && node->left->type.base == WEBCAL_TEXT &&
           !node->left->type.is_list;
}

webcal_type webcal_check_operator(webcal_checker *checker, webcal_node *node)
{
    webcal_operation operation = node->operation;
    webcal_scope_expand(checker, node->right);
    if (operation == OPERATION_IN && node->right->kind == NODE_SELECT)
        return webcal_check_subquery(checker, node);
    webcal_check_expression(checker, node->left);
    webcal_check_expression(checker, node->right);
    if (operation == OPERATION_EQUAL || operation == OPERATION_UNEQUAL)
        return check_equality(checker, node);
    if (operation == OPERATION_IN)
        return check_membership(checker, node);
    if (joins_texts(node)) {
        node->operation = OPERATION_JOIN;
        is_single(checker, node->right);
        return TEXT;
    }
    if (operation >= OPERATION_ADD && operation <= OPERATION_REMAINDER)
        return check_arithmetic(checker, node);
    webcal_type both = operation == OPERATION_LIKE ? TEXT : CONDITION;
    if (operation >= OPERATION_LESS && operation <= OPERATION_AT_LEAST)
        both = is_single(checker, node->left) ? node->left->type : WEBCAL_TYPE(UNKNOWN, PLAIN);
    webcal_type_expect(checker, node->left, both);
    webcal_type_expect(checker, node->right, both);
    if (operation == OPERATION_LIKE)
        become_function(checker, node, FUNCTION_LIKE, WEBCAL_PLAIN);
    return CONDITION;
}
