/* WebCaL's tokens. Keywords are in any letter case. */

%option reentrant bison-bridge bison-locations prefix="webcal_yy" extra-type="webcal_parsing *"
%option case-insensitive 8bit noyywrap nounput noinput nodefault never-interactive

%{
#include "webcal/parser.h"

#define YYSTYPE WEBCAL_YYSTYPE
#define YYLTYPE WEBCAL_YYLTYPE
#define YY_DECL static int scan(YYSTYPE *yylval_param, YYLTYPE *yylloc_param, yyscan_t yyscanner)
#define YY_USER_ACTION                                                                             \
    yyextra->token = (webcal_place){yyextra->source, yyextra->offset, yyextra->offset + yyleng};   \
    yyextra->offset += yyleng;

#define KEEP_ONLY(length)                                                                          \
    do {                                                                                           \
        yyextra->offset = yyextra->token.end = yyextra->token.start + (length);                    \
        yyless(length);                                                                            \
    } while (0)
#define TEXT_WITHIN(quote_length)                                                                  \
    (*yylval = webcal_parsing_text(yyextra, yytext + (quote_length),                               \
                                   (size_t)(yyleng - 2 * (quote_length))), TOKEN_TEXT)
#define NAME_HERE (*yylval = webcal_parsing_name(yyextra, yytext), TOKEN_NAME)
#define COMPLAIN(advice, message) webcal_error(yyextra->report, yyextra->token, advice, message)

static int word_token(webcal_parsing *parsing, const char *word, YYSTYPE *value);
%}

WORD    [a-z_][a-z0-9_]*
GAP     [ \t\n]+
DIGITS  [0-9]+
HALF    [ ]?[ap]m

%%

[ \t\n\f\v]+|\xc2\xa0|\xef\xbb\xbf    ;
"//".*                                ;
"/*"([^*]|\*+[^*/])*\*+"/"            ;
"/*"([^*]|\*+[^*/])*\**               COMPLAIN("add \"*/\"", "the comment does not end");

"#"([ \t#!].*)?|"-- ".*             {
    COMPLAIN("start a comment with \"//\"", "this is no comment, #start or #define");
}

"#start"                              return TOKEN_START;
"#define"                             return TOKEN_DEFINE;
"->"|\xe2\x86\x92|"$"?\\rightarrow"$"? return TOKEN_ARROW;
\xe2\x86\x90|"$"?\\leftarrow"$"?      return TOKEN_LEFT_ARROW;
"||"                                  return TOKEN_OR;
"&&"                                  return TOKEN_AND;
"=="                                  return TOKEN_EQUAL;
"!="|"<>"|\xe2\x89\xa0                return TOKEN_UNEQUAL;
"<="|\xe2\x89\xa4                     return TOKEN_AT_MOST;
">="|\xe2\x89\xa5                     return TOKEN_AT_LEAST;
"["[ ]*"]"                            return TOKEN_BRACKETS;
[-+*/%<>=!|.,;:(){}\[\]]              return *yytext;

order{GAP}by                          return TOKEN_ORDER_BY;
group{GAP}by                          return TOKEN_GROUP_BY;
such{GAP}that                         return TOKEN_SUCH_THAT;
primary{GAP}key                       return TOKEN_PRIMARY_KEY;
create{GAP}table                      return TOKEN_CREATE_TABLE;
insert{GAP}(or{GAP}replace{GAP})?into return TOKEN_INSERT;
delete{GAP}from                       return TOKEN_DELETE;
not{GAP}in/[^a-z0-9_]                 return TOKEN_NOT_IN;
not{GAP}like/[^a-z0-9_]               return TOKEN_NOT_LIKE;

https?"://"[^ \t\n,;(){}\"]+          return TEXT_WITHIN(0);
{DIGITS}("."{DIGITS}){3}              return TEXT_WITHIN(0);
\"([^\"\\\n]|\\.)*\"|'([^'\\\n]|\\.)*' return TEXT_WITHIN(1);
\xe2\x80\x9c[^\n\xe2]*\xe2\x80\x9d    return TEXT_WITHIN(3);
\"([^\"\\\n]|\\.)*|'([^'\\\n]|\\.)*   {
    COMPLAIN("close the quote on the same line", "the text does not end");
    return TEXT_WITHIN(0);
}

[0-9]{1,2}((":"[0-9]{2}){1,2}({HALF}|[ ]?(hours|hrs))?|{HALF}) {
    *yylval = webcal_parsing_clock(yyextra, yytext);
    return TOKEN_CLOCK;
}
{DIGITS}("."{DIGITS})?([ \t]*{WORD})? {
    int used = 0;
    *yylval = webcal_parsing_number(yyextra, yytext, &used);
    KEEP_ONLY(used);
    return TOKEN_NUMBER;
}

time-of-occurrence|current-value      return NAME_HERE;
{WORD}/"."[a-z_]                      return NAME_HERE;
{WORD}                                return word_token(yyextra, yytext, yylval);

[\x80-\xff]+                          {
    COMPLAIN("remove it; if it was an arrow, write \"->\" or save the file as UTF-8",
             "this character has no meaning here");
}
.                                     COMPLAIN("remove it", "this character has no meaning here");

%%

static const struct {
    const char *word;
    int token;
} keywords[] = {
    {"After", TOKEN_AFTER},       {"And", TOKEN_AND},           {"As", TOKEN_AS},
    {"Asc", TOKEN_ASC},           {"At", TOKEN_AT},             {"Before", TOKEN_BEFORE},
    {"Buckets", TOKEN_BUCKETS},   {"Desc", TOKEN_DESC},
    {"Distinct", TOKEN_DISTINCT}, {"Else", TOKEN_ELSE},         {"End", TOKEN_END},
    {"EntryCode", TOKEN_ENTRY},   {"Event", TOKEN_EVENT},       {"Every", TOKEN_EVERY},
    {"Exists", TOKEN_EXISTS},     {"Extends", ':'},             {"False", TOKEN_FALSE},
    {"From", TOKEN_FROM},         {"FSM", TOKEN_FSM},           {"GroupBy", TOKEN_GROUP_BY},
    {"Having", TOKEN_HAVING},     {"If", TOKEN_IF},             {"In", TOKEN_IN},
    {"Inherits", ':'},            {"Is", TOKEN_IS},             {"Join", TOKEN_JOIN},
    {"Like", TOKEN_LIKE},         {"Limit", TOKEN_LIMIT},       {"Message", TOKEN_MESSAGE},
    {"Not", TOKEN_NOT},           {"Null", TOKEN_NULL},         {"On", TOKEN_ON},
    {"Or", TOKEN_OR},             {"OrderBy", TOKEN_ORDER_BY},  {"Prefetch", TOKEN_PREFETCH},
    {"Private", TOKEN_PRIVATE},   {"Public", TOKEN_PUBLIC},     {"Receive", TOKEN_RECEIVE},
    {"Remove", TOKEN_REMOVE},     {"Return", TOKEN_RETURN},     {"Select", TOKEN_SELECT},
    {"Set", TOKEN_SET},           {"State", TOKEN_STATE},       {"StoreIf", TOKEN_STORE_IF},
    {"SuchThat", TOKEN_SUCH_THAT}, {"Then", TOKEN_THEN},        {"Till", TOKEN_TILL},
    {"True", TOKEN_TRUE},         {"Tuple", TOKEN_TUPLE},       {"Update", TOKEN_UPDATE},
    {"Values", TOKEN_VALUES},     {"Where", TOKEN_WHERE},       {"Within", TOKEN_WITHIN},
};

static int word_token(webcal_parsing *parsing, const char *word, YYSTYPE *value)
{
    for (size_t i = 0; i < CA_COUNT(keywords) && !parsing->wants_name; i++)
        if (strcasecmp(word, keywords[i].word) == 0)
            return keywords[i].token;
    *value = webcal_parsing_name(parsing, word);
    (*value)->slot = parsing->wants_name ? -1 : webcal_parsing_weekday(word);
    return (*value)->slot < 0 ? TOKEN_NAME : TOKEN_WEEKDAY;
}

int webcal_next_token(YYSTYPE *value, YYLTYPE *place, webcal_parsing *parsing)
{
    int token = webcal_report_is_full(parsing->report) ? 0 : scan(value, place, parsing->scanner);
    parsing->wants_name = token == '.' || token == TOKEN_FSM || token == TOKEN_STATE;
    if (token)
        *place = parsing->token;
    else
        place->start = place->end; /* just after the last token, where the reader can see it */
    return token;
}

webcal_node *webcal_parse(const webcal_source *source, webcal_report *report)
{
    webcal_parsing parsing = {.source = source, .report = report, .pool = report->pool};
    parsing.file = webcal_node_make(NODE_BLOCK, (webcal_place){source, 0, 0}, report->pool);
    if (yylex_init_extra(&parsing, &parsing.scanner) != 0) {
        webcal_error(report, parsing.file->place, "try again", "memory is lacking");
        return parsing.file;
    }
    yy_scan_string(source->text, parsing.scanner);
    webcal_yyparse(&parsing);
    yylex_destroy(parsing.scanner);
    return parsing.file;
}
