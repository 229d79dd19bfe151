#include "webcal/checker.h"

static bool is_cache_size(const webcal_node *node)
{
    return node->kind == NODE_MEASURE && node->slot == MEASURE_CACHE_SIZE;
}

/* Puts CacheSize on the left. Documents go whole, so "=" can only mean "at most". */
static const webcal_node *find_bound(webcal_node *till)
{
    if (till->kind != NODE_BINARY)
        return NULL;
    webcal_operation operation = till->operation;
    if (is_cache_size(till->right) &&
        (operation == OPERATION_EQUAL || operation == OPERATION_GREATER ||
         operation == OPERATION_AT_LEAST)) {
        webcal_node *bound = till->left;
        till->left = till->right;
        till->right = bound;
        till->operation = operation == OPERATION_GREATER ? OPERATION_LESS : OPERATION_AT_MOST;
    }
    if (!is_cache_size(till->left))
        return NULL;
    if (till->operation == OPERATION_EQUAL)
        till->operation = OPERATION_AT_MOST;
    return till->operation == OPERATION_AT_MOST || till->operation == OPERATION_LESS ? till->right
                                                                                     : NULL;
}

static webcal_manner check_option(webcal_checker *checker, const webcal_node *option)
{
    static const char *const names[] = {[WEBCAL_FEWEST_BYTES] = "MIN_NUMBER_BYTES",
                                        [WEBCAL_FEWEST_DOCUMENTS] = "MIN_NUMBER_DOCS",
                                        [WEBCAL_FEWEST_GROUPS] = "MIN_NUMBER_GROUPS"};
    for (webcal_manner manner = WEBCAL_FEWEST_BYTES; manner <= WEBCAL_FEWEST_GROUPS; manner++)
        if (webcal_name_is(option->text, names[manner]))
            return manner;
    WEBCAL_COMPLAIN(checker, option, "use MIN_NUMBER_BYTES, MIN_NUMBER_DOCS or MIN_NUMBER_GROUPS",
                    "SuchThat has no option \"%s\"", option->text);
    return WEBCAL_FEWEST_GROUPS;
}

/* After find_bound. Either slip would empty the cache without a word. */
static void warn_of_slips(webcal_checker *checker, const webcal_node *order,
                          const webcal_node *till)
{
    if (order && !till)
        webcal_warn(checker->report, order->place, "add \"Till CacheSize <= ...\"",
                    "without Till every document that matches is removed, whatever the order");
    if (till && till->kind == NODE_BINARY && is_cache_size(till->left) &&
        (till->operation == OPERATION_GREATER || till->operation == OPERATION_AT_LEAST))
        webcal_warn(checker->report, till->place, "write \"CacheSize <= ...\"",
                    "removing cannot make this true, so nothing goes or everything does");
}

void webcal_check_removal(webcal_checker *checker, webcal_node *node)
{
    const webcal_node *where = webcal_node_clause(node, CLAUSE_WHERE);
    const webcal_node *till = webcal_node_clause(node, CLAUSE_TILL);
    const webcal_node *order = webcal_node_clause(node, CLAUSE_ORDER);
    const webcal_node *group = webcal_node_clause(node, CLAUSE_GROUP);
    const webcal_node *option = webcal_node_clause(node, CLAUSE_SUCH_THAT);
    webcal_removal *removal = apr_pcalloc(checker->pool, sizeof *removal);
    node->target = removal;
    removal->manner = order ? WEBCAL_IN_ORDER : WEBCAL_AT_RANDOM;
    if (option)
        removal->manner = check_option(checker, option->left);
    if (till) {
        webcal_check_as(checker, till->left, WEBCAL_TYPE(BOOLEAN, PLAIN));
        removal->till = till->left;
        removal->bound = find_bound(till->left);
    }
    warn_of_slips(checker, order, removal->till);
    if (!where && !till)
        WEBCAL_COMPLAIN(checker, node, "write \"Remove Where TRUE\" if you mean every document",
                        "Remove has neither Where nor Till");
    if (option && !removal->bound)
        WEBCAL_COMPLAIN(checker, option, "write \"Till CacheSize <= ...\" before it",
                        "SuchThat needs to know how much must go");
    if (option && order)
        WEBCAL_COMPLAIN(checker, option, "keep one of them", "both SuchThat and OrderBy choose");
    if (group && (removal->manner != WEBCAL_FEWEST_GROUPS || webcal_node_count(group) != 1))
        WEBCAL_COMPLAIN(checker, group, "give it one value, and \"SuchThat MIN_NUMBER_GROUPS\"",
                        "this GroupBy does not fit a Remove");
    removal->query = webcal_check_choice(checker, node, removal->manner == WEBCAL_FEWEST_GROUPS);
    removal->where = where ? where->left : NULL;
}
