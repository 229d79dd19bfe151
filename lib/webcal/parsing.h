/* What lexer.l and parser.y share, and the C behind their actions. */
#ifndef CA_WEBCAL_PARSING_H
#define CA_WEBCAL_PARSING_H

#include "webcal/syntax.h"

typedef struct {
    const webcal_source *source;
    webcal_report *report;
    apr_pool_t *pool;
    void *scanner;
    webcal_node *file;
    int offset;         /* of the next byte */
    bool wants_name;    /* the next word is a name, even if it is spelled like a keyword */
    webcal_place token; /* the last one read */
} webcal_parsing;

/* A node with these children, which may be NULL. NODE_INVALID if the tree grows too deep. */
webcal_node *webcal_parsing_node(webcal_parsing *parsing, webcal_kind kind, webcal_place place,
                                 webcal_node *left, webcal_node *right, webcal_node *extra);
/* Adds the item, unless it is NULL, and returns the list. */
webcal_node *webcal_parsing_append(webcal_parsing *parsing, webcal_node *list, webcal_node *item);
/* Makes `list` a node of another kind, with the text and the place of `name`. */
webcal_node *webcal_parsing_title(webcal_node *list, webcal_kind kind, const webcal_node *name);
/* A state that stands after the end of its machine is given back to it. */
void webcal_parsing_adopt(webcal_parsing *parsing, webcal_node *state);
void webcal_parsing_miss_semicolon(webcal_parsing *parsing, webcal_place before);

/* These make the node of a token from its text. */
webcal_node *webcal_parsing_name(webcal_parsing *parsing, const char *text);
webcal_node *webcal_parsing_text(webcal_parsing *parsing, const char *text, size_t length);
webcal_node *webcal_parsing_clock(webcal_parsing *parsing, const char *text);
/* `text` is a number and maybe a word. `*used` leaves the word out if it is no unit. */
webcal_node *webcal_parsing_number(webcal_parsing *parsing, const char *text, int *used);
/* From 0 for Sunday, or -1. */
int webcal_parsing_weekday(const char *word);

#endif
