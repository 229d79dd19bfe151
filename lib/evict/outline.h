/* What one document says and refers to. It holds no pointer and no text, only hashes, so its size
 * is fixed: what does not fit is left out. */
#ifndef CA_OUTLINE_H
#define CA_OUTLINE_H

#include "core/text.h"

#define CA_OUTLINE_TITLE_TERMS 16
#define CA_OUTLINE_BODY_TERMS 2048
#define CA_OUTLINE_ANCHOR_TERMS 4
#define CA_OUTLINE_COMPONENTS 32
#define CA_OUTLINE_LINKS 256

/* A word's hash. Never 0. */
typedef uint16_t ca_term;
/* A page, as knowledge names it. Never 0. A collision costs a poorer choice of victim. */
typedef uint32_t ca_page_key;

static inline ca_page_key ca_page_key_of(uint64_t id)
{
    return (uint32_t)id ? (uint32_t)id : 1;
}

typedef struct {
    ca_page_key target;
    ca_term terms[CA_OUTLINE_ANCHOR_TERMS]; /* of its anchor text; 0 where there are fewer */
} ca_outline_link;

/* Zeros are an empty outline. */
typedef struct {
    int title_count, body_count, component_count, link_count;
    ca_term title[CA_OUTLINE_TITLE_TERMS], body[CA_OUTLINE_BODY_TERMS];
    ca_page_key components[CA_OUTLINE_COMPONENTS];
    ca_outline_link links[CA_OUTLINE_LINKS];
} ca_outline;

/* Appends the words of `text` to `count` terms, up to `most`, and returns the new count. A word
 * is two or more letters, in any case; in scripts without spaces, each character is one. */
int ca_outline_terms(ca_term *terms, int count, int most, const char *text);
void ca_outline_add_title(ca_outline *outline, const char *text);
void ca_outline_add_body(ca_outline *outline, const char *text);
void ca_outline_add_component(ca_outline *outline, ca_page_key component);
void ca_outline_add_link(ca_outline *outline, ca_page_key target, const char *anchor_text);

#endif
