#include "webcal/parsing.h"

#include "webcal/name.h"

static const struct {
    const char *names;
    webcal_flavour flavour;
    double factor;
} units[] = {
    {" b byte bytes ", WEBCAL_BYTES, 1},
    {" k kb kib ", WEBCAL_BYTES, 0x1p10},
    {" mb mib ", WEBCAL_BYTES, 0x1p20},
    {" gb gib ", WEBCAL_BYTES, 0x1p30},
    {" tb tib ", WEBCAL_BYTES, 0x1p40},
    {" ms millisecond milliseconds ", WEBCAL_SECONDS, 0.001},
    {" s sec secs second seconds ", WEBCAL_SECONDS, 1},
    {" min mins minute minutes ", WEBCAL_SECONDS, 60},
    {" h hr hrs hour hours ", WEBCAL_SECONDS, 3600},
    {" d day days ", WEBCAL_SECONDS, 86400},
    {" week weeks ", WEBCAL_SECONDS, 604800},
};

static webcal_node *within_depth(webcal_parsing *parsing, webcal_node *node)
{
    if (node->depth < WEBCAL_MOST_DEPTH)
        return node;
    webcal_error(parsing->report, node->place, "split it up, with variables or more states",
                 "this is nested more than %d deep", WEBCAL_MOST_DEPTH);
    return webcal_node_make(NODE_INVALID, node->place, parsing->pool);
}

static int depth_above(const webcal_node *node)
{
    return node ? node->depth + 1 : 0;
}

webcal_node *webcal_parsing_node(webcal_parsing *parsing, webcal_kind kind, webcal_place place,
                                 webcal_node *left, webcal_node *right, webcal_node *extra)
{
    webcal_node *node = webcal_node_make(kind, place, parsing->pool);
    node->left = left;
    node->right = right;
    node->extra = extra;
    node->depth = CA_MAX(depth_above(left), CA_MAX(depth_above(right), depth_above(extra)));
    return within_depth(parsing, node);
}

webcal_node *webcal_parsing_append(webcal_parsing *parsing, webcal_node *list, webcal_node *item)
{
    if (item)
        webcal_node_add(list, within_depth(parsing, item), parsing->pool);
    return list;
}

webcal_node *webcal_parsing_title(webcal_node *list, webcal_kind kind, const webcal_node *name)
{
    list->kind = kind;
    list->text = name->text;
    list->place = name->place;
    return list;
}

void webcal_parsing_adopt(webcal_parsing *parsing, webcal_node *state)
{
    webcal_error(parsing->report, state->place,
                 "put it between the brackets of an FSM, and see that those before it are paired",
                 "state \"%s\" is outside any FSM", state->text);
    for (int i = webcal_node_count(parsing->file); i-- > 0;) {
        webcal_node *machine = webcal_node_item(parsing->file, i);
        if (machine->kind == NODE_MACHINE) {
            webcal_parsing_append(parsing, machine, state);
            return;
        }
    }
}

void webcal_parsing_miss_semicolon(webcal_parsing *parsing, webcal_place before)
{
    before.start = before.end;
    webcal_error(parsing->report, before, "add \";\" here", "the statement does not end");
}

webcal_node *webcal_parsing_name(webcal_parsing *parsing, const char *text)
{
    webcal_node *node = webcal_node_make(NODE_NAME, parsing->token, parsing->pool);
    node->text = apr_pstrndup(parsing->pool, text, WEBCAL_LONGEST_NAME);
    if (strlen(text) > WEBCAL_LONGEST_NAME)
        webcal_error(parsing->report, node->place, "choose a shorter one",
                     "a name has %d characters at most", WEBCAL_LONGEST_NAME);
    return node;
}

webcal_node *webcal_parsing_text(webcal_parsing *parsing, const char *text, size_t length)
{
    webcal_node *node = webcal_node_make(NODE_LITERAL, parsing->token, parsing->pool);
    char *out = apr_pcalloc(parsing->pool, length + 1);
    node->type = WEBCAL_TYPE(TEXT, PLAIN);
    node->text = out;
    for (size_t i = 0; i < length; i++) {
        i += text[i] == '\\' && i + 1 < length && strchr("\\\"'", text[i + 1]);
        *out++ = text[i];
    }
    return node;
}

webcal_node *webcal_parsing_clock(webcal_parsing *parsing, const char *text)
{
    webcal_node *node = webcal_node_make(NODE_AT, parsing->token, parsing->pool);
    char *rest = NULL;
    long hour = strtol(text, &rest, 10);
    long minute = *rest == ':' ? strtol(rest + 1, &rest, 10) : 0;
    long second = *rest == ':' ? strtol(rest + 1, &rest, 10) : 0;
    bool afternoon = strcasestr(rest, "pm"), of_twelve = afternoon || strcasestr(rest, "am");
    if (hour > (of_twelve ? 12 : 23) || minute > 59 || second > 59)
        webcal_error(parsing->report, node->place, "write it like 20:30, 20:30:00 or 8:30 pm",
                     "there is no such time of day");
    if (of_twelve)
        hour = hour % 12 + (afternoon ? 12 : 0);
    node->number = (double)(hour * 3600 + minute * 60 + second);
    node->slot = -1;
    return node;
}

webcal_node *webcal_parsing_number(webcal_parsing *parsing, const char *text, int *used)
{
    apr_pool_t *pool = parsing->pool;
    size_t digits = strspn(text, "0123456789."), gap = strspn(text + digits, " \t");
    const char *word = ca_text_lower(text + digits + gap, pool);
    const char *padded = apr_pstrcat(pool, " ", word, " ", NULL);
    webcal_node *node = webcal_node_make(NODE_LITERAL, parsing->token, pool);
    node->type = WEBCAL_TYPE(NUMBER, PLAIN);
    node->number = strtod(apr_pstrmemdup(pool, text, digits), NULL);
    for (size_t i = 0; i < CA_COUNT(units); i++)
        if (strstr(units[i].names, padded)) {
            node->type.flavour = units[i].flavour;
            node->number *= units[i].factor;
        }
    if (*word && !gap && node->type.flavour == WEBCAL_PLAIN)
        webcal_error(parsing->report, node->place,
                     "use bytes, KB, MB, GB, ms, seconds, minutes, hours, days or weeks",
                     "\"%.20s\" is not a unit", text + digits);
    if (node->number > 0x1p63)
        webcal_error(parsing->report, node->place, "use one below 2^63",
                     "this number is too large");
    *used = (int)(gap && node->type.flavour == WEBCAL_PLAIN ? digits : strlen(text));
    node->place.end = node->place.start + *used;
    return node;
}

int webcal_parsing_weekday(const char *word)
{
    static const char *const days[] = {"Sunday",   "Monday", "Tuesday", "Wednesday",
                                       "Thursday", "Friday", "Saturday"};
    for (size_t day = 0; day < CA_COUNT(days); day++)
        if (strcasecmp(word, days[day]) == 0)
            return (int)day;
    return -1;
}
