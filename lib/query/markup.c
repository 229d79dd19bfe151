#include "query/markup.h"

static bool is_among(const char *name, const char *const *names)
{
    while (*names && strcmp(name, *names) != 0)
        names++;
    return *names;
}

#define AMONG(name, ...) is_among(name, (const char *const[]){__VA_ARGS__, NULL})

static void extend(char *name, size_t room, char letter)
{
    size_t length = strlen(name);
    if (length + 1 < room)
        memcpy(name + length, (char[]){(char)apr_tolower(letter), '\0'}, 2);
}

static void follow_tag(ca_markup *self, char letter)
{
    if (letter == '>') {
        self->state = AMONG(self->element, "script", "style") ? CA_MARKUP_RAW : CA_MARKUP_TEXT;
    } else if (self->state == CA_MARKUP_TAG_NAME) {
        if (apr_isspace(letter) || (letter == '/' && *self->element))
            self->state = CA_MARKUP_TAG;
        else
            extend(self->element, sizeof self->element, letter);
    } else if ((letter == '"' || letter == '\'') && self->quote == '=') {
        self->state = CA_MARKUP_VALUE;
        self->quote = letter;
        self->value_begun = false;
        *self->scheme = '\0';
    } else if (self->quote == ' ') {
        self->quote = apr_isspace(letter) ? '\0' : ' ';
    } else if (self->quote == '=') {
        self->quote = apr_isspace(letter) ? '=' : ' ';
    } else if (!apr_isspace(letter)) {
        self->quote = letter == '=' ? '=' : '\0';
        if (letter != '=' && (apr_isspace(self->previous) || strchr("\"'/", self->previous)))
            *self->attribute = '\0';
        if (letter != '=')
            extend(self->attribute, sizeof self->attribute, letter);
    }
}

static bool ends_raw_text(const ca_markup *self, const char *at)
{
    return ca_text_starts(at, "</") &&
           strncasecmp(at + 2, self->element, strlen(self->element)) == 0;
}

static void follow(ca_markup *self, const char *at)
{
    bool in_text = self->state == CA_MARKUP_TEXT;
    if (in_text && ca_text_starts(at, "<!--")) {
        self->state = CA_MARKUP_COMMENT;
    } else if ((in_text && *at == '<' && (apr_isalpha(at[1]) || at[1] == '/' || at[1] == '{')) ||
               (self->state == CA_MARKUP_RAW && ends_raw_text(self, at))) {
        *self = (ca_markup){.state = CA_MARKUP_TAG_NAME};
    } else if (self->state == CA_MARKUP_COMMENT) {
        self->state = ca_text_starts(at, "-->") ? CA_MARKUP_TEXT : CA_MARKUP_COMMENT;
    } else if (self->state == CA_MARKUP_VALUE) {
        self->state = *at == self->quote ? CA_MARKUP_TAG : CA_MARKUP_VALUE;
        self->value_begun = true;
        if ((unsigned char)*at > ' ')
            extend(self->scheme, sizeof self->scheme, *at);
    } else if (self->state == CA_MARKUP_TAG_NAME || self->state == CA_MARKUP_TAG) {
        follow_tag(self, *at);
    }
    self->previous = *at;
}

void ca_markup_follow(ca_markup *markup, const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++)
        follow(markup, text + i);
}

ca_place ca_markup_place(const ca_markup *markup)
{
    const char *attribute = markup->attribute;
    if (markup->state == CA_MARKUP_TEXT)
        return CA_PLACE_TEXT;
    if (markup->state != CA_MARKUP_VALUE || ca_text_starts(attribute, "on") ||
        AMONG(attribute, "style", "srcdoc") ||
        AMONG(markup->element, "script", "base", "object", "embed", "animate", "set"))
        return CA_PLACE_CODE;
    if (!AMONG(attribute, "href", "src", "action", "formaction", "xlink:href", "srcset", "poster"))
        return CA_PLACE_TEXT;
    /* A browser undoes the percent escapes of these, and then runs what it finds. */
    if (ca_text_starts(markup->scheme, "javascript:") ||
        (ca_text_starts(markup->scheme, "data:") && !AMONG(markup->element, "img", "source")))
        return CA_PLACE_CODE;
    return markup->value_begun ? CA_PLACE_URL : CA_PLACE_URL_START;
}

bool ca_markup_agrees(const ca_markup *one, const ca_markup *other)
{
    bool in_tag = one->state == CA_MARKUP_TAG_NAME || one->state == CA_MARKUP_TAG;
    if (in_tag)
        return (other->state == CA_MARKUP_TAG_NAME || other->state == CA_MARKUP_TAG) &&
               strcmp(one->element, other->element) == 0;
    return one->state == other->state &&
           (one->state != CA_MARKUP_VALUE ||
            (one->quote == other->quote && strcmp(one->attribute, other->attribute) == 0));
}
