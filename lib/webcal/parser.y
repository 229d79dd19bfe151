/* WebCaL's grammar. syntax.h says what each kind of node holds. */

%require "3.6"
%define api.prefix {webcal_yy}
%define api.token.prefix {TOKEN_}
%define api.pure full
%define api.value.type {webcal_node *}
%define api.location.type {webcal_place}
%define parse.error custom
%locations
%param {webcal_parsing *parsing}
%initial-action { @$ = parsing->file->place; }
%expect 0

%code requires {
#include "webcal/parsing.h"
}

%code provides {
int webcal_next_token(WEBCAL_YYSTYPE *value, WEBCAL_YYLTYPE *place, webcal_parsing *parsing);
}

%code {
#undef yylex
#define yylex webcal_next_token

#define YYLLOC_DEFAULT(whole, parts, count)                                                        \
    ((whole) = (webcal_place){parsing->source,                                                     \
                              (count) ? YYRHSLOC(parts, 1).start : YYRHSLOC(parts, 0).end,         \
                              YYRHSLOC(parts, count).end})

#define TREE(kind, left, right, extra)                                                             \
    webcal_parsing_node(parsing, NODE_##kind, yyloc, left, right, extra)
#define LEAF(kind) TREE(kind, NULL, NULL, NULL)
#define OVER(kind, left) TREE(kind, left, NULL, NULL)
#define WITH(operation, node) with(node, operation)
#define BINARY(operation, left, right) with(TREE(BINARY, left, right, NULL), OPERATION_##operation)
#define APPEND(list, item) webcal_parsing_append(parsing, list, item)
#define LIST_OF(item) APPEND(LEAF(LIST), item)
#define AS(kind, list) recast(list, NODE_##kind, yyloc)
#define TITLED(kind, list, name) webcal_parsing_title(list, NODE_##kind, name)
#define NAMED(node, name) webcal_parsing_title(node, (node)->kind, name)

static webcal_node *with(webcal_node *node, webcal_operation operation)
{
    node->operation = operation;
    return node;
}

static webcal_node *marked(webcal_node *node)
{
    node->marked = true;
    return node;
}

static webcal_node *recast(webcal_node *list, webcal_kind kind, webcal_place place)
{
    list->kind = kind;
    list->place = place;
    return list;
}

static webcal_node *literal(webcal_node *node, webcal_base base, double number)
{
    node->type.base = base;
    node->number = number;
    return node;
}

/* Gives a node the items of a list. */
static webcal_node *holding(webcal_node *node, const webcal_node *list)
{
    node->items = list->items;
    node->depth = CA_MAX(node->depth, list->depth);
    return node;
}

static void yyerror(const webcal_place *place, webcal_parsing *parsing, const char *message)
{
    webcal_error(parsing->report, *place, "nest it less deeply", "cannot read this: %s", message);
}
}

%token YYEOF 0 "the end of the file"
%token NAME "a name" NUMBER "a number" TEXT "a text" CLOCK "a time of day" WEEKDAY "a weekday"
%token START "#start" DEFINE "#define" ARROW "->" LEFT_ARROW "<-" BRACKETS "[]"
%token OR "||" AND "&&" EQUAL "==" UNEQUAL "!=" AT_MOST "<=" AT_LEAST ">="
%token FSM "FSM" STATE "State" PUBLIC "Public" PRIVATE "Private" ENTRY "EntryCode" BUCKETS "Buckets"
%token EVENT "Event" EVERY "Every" AFTER "After" AT "At" WITHIN "Within" BEFORE "Before"
%token RECEIVE "Receive" MESSAGE "Message" TUPLE "Tuple" CREATE_TABLE "Create Table"
%token IF "If" THEN "Then" ELSE "Else" RETURN "Return" END "End" STORE_IF "StoreIf"
%token REMOVE "Remove" TILL "Till" SUCH_THAT "SuchThat" PREFETCH "Prefetch"
%token SELECT "Select" DISTINCT "Distinct" FROM "From" JOIN "Join" ON "On" WHERE "Where"
%token GROUP_BY "GroupBy" HAVING "Having" ORDER_BY "OrderBy" ASC "Asc" DESC "Desc" LIMIT "Limit"
%token AS "As" INSERT "Insert Into" VALUES "Values" UPDATE "Update" SET "Set" DELETE "Delete From"
%token PRIMARY_KEY "Primary Key" IN "In" IS "Is" LIKE "Like" NOT "Not"
%token NOT_IN "Not In" NOT_LIKE "Not Like"
%token EXISTS "Exists" NULL "NULL" TRUE "TRUE" FALSE "FALSE"

/* Wherever something could end or go on, it goes on. */
%precedence SHORTEST
%precedence ELSE ';' NAME FROM
%left OR
%left AND
%precedence NOT
%left '=' EQUAL UNEQUAL '<' AT_MOST '>' AT_LEAST IN NOT_IN IS LIKE NOT_LIKE
%precedence EVERY AFTER WITHIN
%left '+' '-'
%left '*' '/' '%'
%precedence '!'
%precedence '('

%%

file: top_items | '{' top_items '}' top_items;

top_items:
    %empty
  | top_items top_item                  { APPEND(parsing->file, $2); }
  | top_items spelled_state             { webcal_parsing_adopt(parsing, $2); }
  | top_items error                     {}
  ;

top_item:
    item
  | START targets                       { $$ = AS(START, $2); }
  | FSM NAME '[' machine_items ']'      { $$ = TITLED(MACHINE, $4, $2); }
  | FSM NAME '{' machine_items '}'      { $$ = TITLED(MACHINE, $4, $2); }
  | FSM NAME '[' machine_items YYEOF    {
        $$ = TITLED(MACHINE, $4, $2);
        webcal_error(parsing->report, @3, "add \"]\" after its last state",
                     "FSM \"%s\" does not end", $2->text);
    }
  | MESSAGE NAME '{' fields '}'         { $$ = TITLED(MESSAGE, $4, $2); }
  | MESSAGE NAME ':' NAME '{' fields '}' { $$ = TITLED(MESSAGE, $6, $2); $$->left = $4; }
  | TUPLE NAME '{' fields '}'           { $$ = TITLED(TUPLE, $4, $2); }
  | CREATE_TABLE NAME '(' columns ')' end { $$ = TITLED(TABLE, $4, $2); }
  ;

targets: target { $$ = LIST_OF($1); } | targets ',' target { $$ = APPEND($1, $3); };
target: path %prec SHORTEST | call;

fields:
    %empty                              { $$ = LEAF(LIST); }
  | fields variable end                 { $$ = APPEND($1, $2); }
  | fields error ';'
  ;

columns: column { $$ = LIST_OF($1); } | columns ',' column { $$ = APPEND($1, $3); };
column:
    NAME plain_type                     { $$ = OVER(VARIABLE, $2); NAMED($$, $1); }
  | column PRIMARY_KEY                  { $$ = marked($1); }
  ;

/* Machines and states */

machine_items:
    %empty                              { $$ = LEAF(LIST); }
  | machine_items state                 { $$ = APPEND($1, $2); }
  | machine_items define                { $$ = APPEND($1, $2); }
  | machine_items variable end          { $$ = APPEND($1, $2); }
  | machine_items ';'
  | machine_items error
  ;

state: bare_state | spelled_state;

spelled_state:
    STATE bare_state                    { $$ = $2; }
  | PUBLIC state                        { $$ = WITH(VISIBILITY_PUBLIC, $2); }
  | PRIVATE state                       { $$ = WITH(VISIBILITY_PRIVATE, $2); }
  ;

bare_state:
    NAME '{' items '}'                  { $$ = TITLED(STATE, $3, $1); }
  | NAME '(' ')' '{' items '}'          { $$ = TITLED(STATE, $5, $1); }
  | NAME '(' parameters ')' '{' items '}' { $$ = TITLED(STATE, $6, $1); $$->left = $3; }
  ;

parameters: declared { $$ = LIST_OF($1); } | parameters ',' declared { $$ = APPEND($1, $3); };

items:
    %empty                              { $$ = LEAF(LIST); }
  | items item                          { $$ = APPEND($1, $2); }
  | items error
  ;

item:
    common_statement
  | call ';'
  | RETURN ';'                          { $$ = LEAF(RETURN); }
  | END ';'                             { $$ = LEAF(END); }
  | define
  | ENTRY block                         { $$ = OVER(ENTRY, $2); }
  | BUCKETS NAME end                    { $$ = TITLED(BUCKETS, LEAF(LIST), $2); }
  | expression ARROW body               { $$ = TREE(RULE, $1, NULL, $3); }
  | expression '|' expression ARROW body { $$ = TREE(RULE, $1, $3, $5); }
  ;

define:
    DEFINE NAME '=' expression %prec SHORTEST { $$ = OVER(DEFINE, $4); NAMED($$, $2); }
  | DEFINE NAME expression %prec SHORTEST { $$ = OVER(DEFINE, $3); NAMED($$, $2); }
  ;

/* Statements */

/* The last statement before a closing bracket needs no semicolon. */
end:
    ';'
  | %empty %prec SHORTEST {
        if (yychar != ')' && yychar != '}' && yychar != TOKEN_YYEOF && !YYRECOVERING())
            webcal_parsing_miss_semicolon(parsing, @$);
    }
  ;

block: '(' statements ')' { $$ = AS(BLOCK, $2); } | '{' statements '}' { $$ = AS(BLOCK, $2); };
body: block | statement { $$ = AS(BLOCK, LIST_OF($1)); };

statements:
    %empty                              { $$ = LEAF(LIST); }
  | statements statement                { $$ = APPEND($1, $2); }
  | statements error ';'                { $$ = APPEND($1, LEAF(INVALID)); }
  ;

statement:
    common_statement
  | call end
  | RETURN end                          { $$ = LEAF(RETURN); }
  | END end                             { $$ = LEAF(END); }
  ;

common_statement:
    ';'                                 { $$ = NULL; }
  | variable end
  | path '=' value end                  { $$ = TREE(ASSIGN, $1, $3, NULL); }
  | EVENT NAME '=' expression end       { $$ = OVER(EVENT_DEFINITION, $4); NAMED($$, $2); }
  | EVENT receive NAME end              { $$ = OVER(EVENT_DEFINITION, $2); NAMED($$, $3); }
  | IF condition body %prec SHORTEST    { $$ = TREE(IF, $2, $3, NULL); }
  | IF condition body ELSE body         { $$ = TREE(IF, $2, $3, $5); }
  | STORE_IF expression end             { $$ = OVER(STORE_IF, $2); }
  | removal %prec SHORTEST              { $$ = AS(REMOVE, $1); }
  | removal ';'                         { $$ = AS(REMOVE, $1); }
  | PREFETCH expressions end            { $$ = AS(PREFETCH, $2); }
  | insertion end
  | UPDATE NAME SET settings where end  { $$ = holding(TREE(UPDATE, $2, $5, NULL), $4); }
  | DELETE NAME where end               { $$ = TREE(DELETE, $2, $3, NULL); }
  ;

condition: expression %prec SHORTEST | expression THEN;

plain_type: NAME | NAME BRACKETS { $$ = marked($1); };

declared:
    NAME NAME                           { $$ = OVER(VARIABLE, $1); NAMED($$, $2); }
  | NAME BRACKETS NAME                  { $$ = OVER(VARIABLE, marked($1)); NAMED($$, $3); }
  | MESSAGE plain_type NAME             { $$ = OVER(VARIABLE, $2); NAMED($$, $3); }
  | TUPLE plain_type NAME               { $$ = OVER(VARIABLE, $2); NAMED($$, $3); }
  ;

variable:
    declared %prec SHORTEST
  | declared '=' value                  { $$ = $1; $$->right = $3; $$->depth = $3->depth + 1; }
  | declared left_arrow value           { $$ = marked($1); $$->right = $3;
                                          $$->depth = $3->depth + 1; }
  | declared '(' arguments ')'          { $$ = holding($1, $3); }
  ;

left_arrow: LEFT_ARROW | '<' '-';
value: expression %prec SHORTEST | select | braced_list;

removal:
    REMOVE                              { $$ = LEAF(LIST); }
  | removal shared_clause               { $$ = APPEND($1, $2); }
  | removal TILL expression %prec SHORTEST { $$ = APPEND($1, WITH(CLAUSE_TILL, OVER(CLAUSE, $3))); }
  | removal SUCH_THAT NAME              { $$ = APPEND($1, WITH(CLAUSE_SUCH_THAT, OVER(CLAUSE, $3))); }
  ;

/* SQL */

insertion:
    INSERT NAME names VALUES '(' expressions ')' { $$ = holding(TREE(INSERT, $2, $3, NULL), $6); }
  | INSERT NAME names select            { $$ = TREE(INSERT, $2, $3, $4); }
  ;

names: %empty { $$ = NULL; } | '(' name_list ')' { $$ = $2; };
name_list: NAME { $$ = LIST_OF($1); } | name_list ',' NAME { $$ = APPEND($1, $3); };
settings: setting { $$ = LIST_OF($1); } | settings ',' setting { $$ = APPEND($1, $3); };
setting: NAME '=' expression %prec SHORTEST { $$ = TREE(ASSIGN, $1, $3, NULL); };
where: %empty { $$ = NULL; } | WHERE expression %prec SHORTEST { $$ = $2; };

select:
    select_start FROM sources           { $$ = APPEND($1, WITH(CLAUSE_FROM, AS(CLAUSE, $3))); }
  | select shared_clause                { $$ = AS(SELECT, APPEND($1, $2)); }
  | select HAVING expression %prec SHORTEST
                                        { $$ = APPEND($1, WITH(CLAUSE_HAVING, OVER(CLAUSE, $3))); }
  | select LIMIT expression %prec SHORTEST
                                        { $$ = APPEND($1, WITH(CLAUSE_LIMIT, OVER(CLAUSE, $3))); }
  ;

select_start:
    SELECT results          { $$ = APPEND(LEAF(SELECT), WITH(CLAUSE_RESULT, AS(CLAUSE, $2))); }
  | SELECT DISTINCT results { $$ = APPEND(marked(LEAF(SELECT)), WITH(CLAUSE_RESULT, AS(CLAUSE, $3))); }
  ;

shared_clause:
    WHERE expression %prec SHORTEST     { $$ = WITH(CLAUSE_WHERE, OVER(CLAUSE, $2)); }
  | GROUP_BY orders                     { $$ = WITH(CLAUSE_GROUP, AS(CLAUSE, $2)); }
  | ORDER_BY orders                     { $$ = WITH(CLAUSE_ORDER, AS(CLAUSE, $2)); }
  ;

results:
    '*'                                 { $$ = LIST_OF(LEAF(STAR)); }
  | result                              { $$ = LIST_OF($1); }
  | results ',' result                  { $$ = APPEND($1, $3); }
  ;

result:
    expression                          { $$ = OVER(ITEM, $1); }
  | expression AS NAME                  { $$ = OVER(ITEM, $1); $$->text = $3->text; }
  ;

sources:
    source                              { $$ = LIST_OF($1); }
  | sources ',' source                  { $$ = APPEND($1, $3); }
  | sources JOIN source ON expression %prec SHORTEST
                                        { $3->right = $5; $3->depth = $5->depth + 1;
                                          $$ = APPEND($1, $3); }
  ;

source:
    NAME %prec SHORTEST                 { $$ = OVER(ITEM, $1); }
  | NAME NAME                           { $$ = OVER(ITEM, $1); $$->text = $2->text; }
  | NAME AS NAME                        { $$ = OVER(ITEM, $1); $$->text = $3->text; }
  ;

orders: order { $$ = LIST_OF($1); } | orders ',' order { $$ = APPEND($1, $3); };
order:
    expression %prec SHORTEST           { $$ = OVER(ITEM, $1); }
  | expression ASC                      { $$ = OVER(ITEM, $1); }
  | expression DESC                     { $$ = marked(OVER(ITEM, $1)); }
  ;

/* Expressions, of values and of events alike */

expressions:
    expression %prec SHORTEST           { $$ = LIST_OF($1); }
  | expressions ',' expression %prec SHORTEST { $$ = APPEND($1, $3); }
  ;

arguments: %empty { $$ = LEAF(LIST); } | expressions;

path: NAME %prec SHORTEST | path '.' NAME { $$ = OVER(MEMBER, $1); $$->text = $3->text; };

call:
    path '(' arguments ')'              { $$ = holding(OVER(CALL, $1), $3); }
  | path '(' '*' ')'                    { $$ = APPEND(OVER(CALL, $1), LEAF(STAR)); }
  | path '(' DISTINCT expression ')'    { $$ = marked(APPEND(OVER(CALL, $1), $4)); }
  | path '(' select ')'                 { $$ = APPEND(OVER(CALL, $1), $3); }
  ;

expression:
    NUMBER
  | TEXT %prec SHORTEST
  | TEXT '(' expression ')'             { $$ = APPEND(OVER(CALL, $1), $3); }
  | TRUE                                { $$ = literal(LEAF(LITERAL), WEBCAL_BOOLEAN, 1); }
  | FALSE                               { $$ = literal(LEAF(LITERAL), WEBCAL_BOOLEAN, 0); }
  | NULL                                { $$ = literal(LEAF(LITERAL), WEBCAL_NULL, 0); }
  | path %prec SHORTEST
  | call
  | '(' expressions ')'                 { $$ = webcal_node_count($2) == 1 ? webcal_node_item($2, 0)
                                                                          : AS(LIST, $2); }
  | '(' select ')'                      { $$ = $2; }
  | EXISTS '(' select ')'               { $$ = OVER(EXISTS, $3); }
  | '!' expression                      { $$ = OVER(NOT, $2); }
  | NOT expression                      { $$ = OVER(NOT, $2); }
  | '-' expression %prec '!'            { $$ = BINARY(SUBTRACT, literal(LEAF(LITERAL),
                                                                        WEBCAL_NUMBER, 0), $2); }
  | expression OR expression            { $$ = BINARY(OR, $1, $3); }
  | expression AND expression           { $$ = BINARY(AND, $1, $3); }
  | expression '=' expression           { $$ = BINARY(EQUAL, $1, $3); }
  | expression EQUAL expression         { $$ = BINARY(EQUAL, $1, $3); }
  | expression UNEQUAL expression       { $$ = BINARY(UNEQUAL, $1, $3); }
  | expression '<' expression           { $$ = BINARY(LESS, $1, $3); }
  | expression AT_MOST expression       { $$ = BINARY(AT_MOST, $1, $3); }
  | expression '>' expression           { $$ = BINARY(GREATER, $1, $3); }
  | expression AT_LEAST expression      { $$ = BINARY(AT_LEAST, $1, $3); }
  | expression '+' expression           { $$ = BINARY(ADD, $1, $3); }
  | expression '-' expression           { $$ = BINARY(SUBTRACT, $1, $3); }
  | expression '*' expression           { $$ = BINARY(MULTIPLY, $1, $3); }
  | expression '/' expression           { $$ = BINARY(DIVIDE, $1, $3); }
  | expression '%' expression           { $$ = BINARY(REMAINDER, $1, $3); }
  | expression IN set                   { $$ = BINARY(IN, $1, $3); }
  | expression NOT_IN set               { $$ = OVER(NOT, BINARY(IN, $1, $3)); }
  | expression LIKE expression          { $$ = BINARY(LIKE, $1, $3); }
  | expression NOT_LIKE expression      { $$ = OVER(NOT, BINARY(LIKE, $1, $3)); }
  | expression IS NULL                  { $$ = BINARY(EQUAL, $1, literal(LEAF(LITERAL),
                                                                         WEBCAL_NULL, 0)); }
  | expression IS NOT NULL              { $$ = BINARY(UNEQUAL, $1, literal(LEAF(LITERAL),
                                                                           WEBCAL_NULL, 0)); }
  | EVERY expression                    { $$ = OVER(EVERY, $2); }
  | AFTER expression                    { $$ = OVER(AFTER, $2); }
  | WITHIN expression                   { $$ = OVER(NOT, OVER(AFTER, $2)); }
  | AT moment                           { $$ = AS(AT, $2); }
  | BEFORE moment                       { $$ = OVER(NOT, AS(AT, $2)); }
  | receive
  ;

/* Braces make a set only where no block can stand. */
set: expression %prec IN | braced_list;
braced_list: '{' arguments '}' { $$ = AS(LIST, $2); };

moment:
    CLOCK
  | CLOCK WEEKDAY                       { $$ = $1; $$->slot = $2->slot; }
  | WEEKDAY CLOCK                       { $$ = $2; $$->slot = $1->slot; }
  ;

receive:
    RECEIVE NAME %prec SHORTEST         { $$ = OVER(RECEIVE, $2); }
  | RECEIVE NAME FROM NAME              { $$ = APPEND(OVER(RECEIVE, $2), $4); }
  | RECEIVE NAME '(' FROM senders ')'   { $$ = holding(OVER(RECEIVE, $2), $5); }
  ;

senders:
    NAME                                { $$ = LIST_OF($1); }
  | senders or NAME                     { $$ = APPEND($1, $3); }
  | senders or FROM NAME                { $$ = APPEND($1, $4); }
  ;

or: OR | ',';

%%

#define MOST_EXPECTED 5

static const char *symbol_name(yysymbol_kind_t symbol, apr_pool_t *pool)
{
    const char *name = yysymbol_name(symbol);
    if (*name == '\'')
        return apr_psprintf(pool, "\"%c\"", name[1]);
    return strchr(name, ' ') && apr_islower(*name) ? name : apr_psprintf(pool, "\"%s\"", name);
}

static const char *advice_for(const yypcontext_t *context, apr_pool_t *pool)
{
    yysymbol_kind_t expected[MOST_EXPECTED];
    int count = yypcontext_expected_tokens(context, expected, MOST_EXPECTED);
    const char *found = yysymbol_name(yypcontext_token(context)), *advice = "write ";
    if (count > 0) {
        for (int i = 0; i < count; i++)
            advice = apr_pstrcat(pool, advice, i ? " or " : "", symbol_name(expected[i], pool), NULL);
        return apr_pstrcat(pool, advice, " here", NULL);
    }
    if (yypcontext_token(context) == YYSYMBOL_YYEOF || (*found == '\'' && strchr(")}]", found[1])))
        return "see that the brackets before it are paired, and that the statement is complete";
    return "look just before it for a misspelt keyword, or a missing value, \";\" or \"->\"";
}

static int yyreport_syntax_error(const yypcontext_t *context, webcal_parsing *parsing)
{
    webcal_error(parsing->report, *yypcontext_location(context), advice_for(context, parsing->pool),
                 "did not expect %s here", symbol_name(yypcontext_token(context), parsing->pool));
    return 0;
}
