#include "evict/outline.h"

#include "core/hash.h"

/* The first bytes, in UTF-8, of U+3000 to U+9FFF: kana and ideographs. */
static bool starts_ideograph(unsigned char byte)
{
    return byte >= 0xe3 && byte <= 0xe9;
}

/* How many bytes at `text` are a dash, a quotation mark, a no-break space or the like. */
static size_t wide_punctuation(const char *text)
{
    if (text[0] == '\xc2' && text[1])
        return 2;
    return text[0] == '\xe2' && text[1] && text[2] ? 3 : 0;
}

static size_t word_length(const char *text)
{
    if (starts_ideograph((unsigned char)*text))
        return strnlen(text, 3);
    const char *end = text;
    while (apr_isalpha(*end) || ((unsigned char)*end >= 0x80 && !wide_punctuation(end) &&
                                 !starts_ideograph((unsigned char)*end)))
        end++;
    return (size_t)(end - text);
}

static ca_term term_of(const char *word, size_t length)
{
    uint64_t hash = CA_HASH_START;
    for (size_t i = 0; i < length; i++)
        hash = ca_hash_byte(hash, (char)apr_tolower(word[i]));
    return (ca_term)(ca_hash_mix(hash) % UINT16_MAX + 1);
}

int ca_outline_terms(ca_term *terms, int count, int most, const char *text)
{
    while (*text && count < most) {
        size_t length = word_length(text);
        if (length >= 2)
            terms[count++] = term_of(text, length);
        text += length ? length : CA_MAX(wide_punctuation(text), 1);
    }
    return count;
}

void ca_outline_add_title(ca_outline *outline, const char *text)
{
    outline->title_count =
        ca_outline_terms(outline->title, outline->title_count, CA_OUTLINE_TITLE_TERMS, text);
}

void ca_outline_add_body(ca_outline *outline, const char *text)
{
    outline->body_count =
        ca_outline_terms(outline->body, outline->body_count, CA_OUTLINE_BODY_TERMS, text);
}

void ca_outline_add_component(ca_outline *outline, ca_page_key component)
{
    for (int i = 0; i < outline->component_count; i++)
        if (outline->components[i] == component)
            return;
    if (outline->component_count < CA_OUTLINE_COMPONENTS)
        outline->components[outline->component_count++] = component;
}

void ca_outline_add_link(ca_outline *outline, ca_page_key target, const char *anchor_text)
{
    ca_outline_link link = {.target = target};
    if (outline->link_count < CA_OUTLINE_LINKS &&
        ca_outline_terms(link.terms, 0, CA_OUTLINE_ANCHOR_TERMS, anchor_text))
        outline->links[outline->link_count++] = link;
}
