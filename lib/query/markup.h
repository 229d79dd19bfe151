/* Follows HTML far enough to tell where in it a value would land. */
#ifndef CA_MARKUP_H
#define CA_MARKUP_H

#include "core/text.h"

typedef enum {
    CA_PLACE_TEXT, /* between tags, or in the quotes of an ordinary attribute */
    CA_PLACE_URL_START,
    CA_PLACE_URL,
    CA_PLACE_CODE /* no escape makes a value harmless here */
} ca_place;

/* Zeros are the start of a document. */
typedef struct {
    enum {
        CA_MARKUP_TEXT,
        CA_MARKUP_COMMENT,
        CA_MARKUP_TAG_NAME,
        CA_MARKUP_TAG,
        CA_MARKUP_VALUE,
        CA_MARKUP_RAW /* in a script or a style sheet */
    } state;
    char element[16], attribute[16]; /* in lower case, and cut short if need be */
    char scheme[16]; /* the value's start, likewise, without the spaces that browsers skip */
    char previous;
    char quote; /* that opened the value; "=" before a value, and " " in one without quotes */
    bool value_begun;
} ca_markup;

/* `text` goes on past `size`, to a NUL. */
void ca_markup_follow(ca_markup *markup, const char *text, size_t size);
ca_place ca_markup_place(const ca_markup *markup);
/* Whether the text between two points may be left out, or repeated, without moving what follows. */
bool ca_markup_agrees(const ca_markup *one, const ca_markup *other);

#endif
