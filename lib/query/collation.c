#include "query/collation.h"

#include <pthread.h>

#include "core/hash.h"

#define TABLE_SIZE 0x2123 /* past the last character of any alphabet */
#define LONGEST_LIGATURE 3
#define SEPARATOR 0x2502 /* │ */

/* Every collation here puts these after all alphabets, each by itself, in code point order. */
#define FIRST_IDEOGRAPH 0x4e00
#define LAST_IDEOGRAPH 0x9fa5

/* `letters` has groups of equal characters in ascending order. `ligatures` has groups that weigh
 * as much as several letters, which follow the "=". Each group ends in the separator. */
static const struct {
    const char *name, *letters, *ligatures;
} sources[] = {
#include "query/alphabets.inc"
};

typedef struct {
    uint16_t first; /* of its group; 0 if the character is not known */
    uint16_t weights[LONGEST_LIGATURE + 1];
} letter;

typedef struct ca_alphabet {
    letter letters[TABLE_SIZE];
    char ascii[0x80]; /* each one's `first` again, in two cache lines */
    bool has_ligatures;
} alphabet;

static alphabet alphabets[CA_COUNT(sources)];

/* Steps over one character of valid UTF-8. */
static uint32_t decode(const char **text)
{
    uint32_t code = (unsigned char)*(*text)++;
    if (code < 0x80)
        return code;
    int more = code >= 0xf0 ? 3 : code >= 0xe0 ? 2 : 1;
    for (code &= 0x3f >> more; more--;)
        code = code << 6 | (*(*text)++ & 0x3f);
    return code;
}

static char *encode(uint16_t code, char *out)
{
    if (code >= 0x800)
        *out++ = (char)(0xe0 | code >> 12);
    if (code >= 0x80)
        *out++ = (char)(code >= 0x800 ? 0x80 | (code >> 6 & 0x3f) : 0xc0 | code >> 6);
    *out++ = (char)(code >= 0x80 ? 0x80 | (code & 0x3f) : code);
    return out;
}

bool ca_utf8_is_valid(const char *text, size_t size)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    for (const char *end = text + size; text < end;) {
        unsigned char lead = (unsigned char)*text;
        if (lead < 0x80) {
            text++;
            continue;
        }
        int more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
        if (lead < 0xc0 || lead > 0xf4 || end - text <= more)
            return false;
        for (int i = 1; i <= more; i++)
            if ((text[i] & 0xc0) != 0x80)
                return false;
        uint32_t code = decode(&text);
        if (code < least[more] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000))
            return false;
    }
    return true;
}

static void read_letters(alphabet *self, const char *text)
{
    for (uint16_t weight = 1; *text; weight++)
        for (uint32_t first = decode(&text), code = first; code != SEPARATOR; code = decode(&text))
            self->letters[code] = (letter){(uint16_t)first, {weight}};
}

static void read_ligatures(alphabet *self, const char *text)
{
    self->has_ligatures = *text;
    while (*text) {
        const char *members = text;
        letter made = {.first = (uint16_t)decode(&text)};
        text = strchr(text, '=') + 1;
        for (uint32_t code = 0, count = 0; (code = decode(&text)) != SEPARATOR; count++)
            made.weights[count] = self->letters[code].weights[0];
        while (*members != '=')
            self->letters[decode(&members)] = made;
    }
}

static void read_alphabets(void)
{
    for (size_t i = 0; i < CA_COUNT(sources); i++) {
        read_letters(&alphabets[i], sources[i].letters);
        read_ligatures(&alphabets[i], sources[i].ligatures);
        for (size_t code = 0; code < sizeof alphabets[i].ascii; code++)
            alphabets[i].ascii[code] = (char)alphabets[i].letters[code].first;
    }
}

/* MySQL's own collations that treat every character known here as one of MariaDB's does. */
static const char *mariadb_name(const char *family)
{
    if (strcmp(family, "0900_ai_ci") == 0)
        return "uca1400_nopad_ai_ci";
    return strcmp(family, "0900_bin") == 0 ? "nopad_bin" : family;
}

ca_collation ca_collation_find(const char *name)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    char family[64];
    if (!ca_text_starts(name, "utf8mb4_") && !ca_text_starts(name, "utf8mb3_"))
        return (ca_collation){0};
    apr_cpystrn(family, mariadb_name(strchr(name, '_') + 1), sizeof family);
    char *nopad = strstr(family, "nopad_");
    if (nopad)
        memmove(nopad, nopad + strlen("nopad_"), strlen(nopad + strlen("nopad_")) + 1);
    pthread_once(&once, read_alphabets);
    for (size_t i = 0; i < CA_COUNT(sources); i++)
        if (strcmp(family, sources[i].name) == 0)
            return (ca_collation){&alphabets[i], true, !nopad};
    return (ca_collation){NULL, strcmp(family, "bin") == 0, !nopad};
}

bool ca_collation_is_simple(const ca_collation *collation)
{
    return !collation->alphabet || !collation->alphabet->has_ligatures;
}

static uint16_t first_of_group(const alphabet *self, uint32_t code)
{
    if (code < TABLE_SIZE)
        return self->letters[code].first;
    return code >= FIRST_IDEOGRAPH && code <= LAST_IDEOGRAPH ? (uint16_t)code : 0;
}

char *ca_collation_fold(const ca_collation *collation, const char *text, size_t size, char *folded)
{
    const char *end = text + size;
    if (!collation->known || memchr(text, '\0', size))
        return NULL;
    if (!collation->alphabet)
        folded = mempcpy(folded, text, size);
    for (const alphabet *known = collation->alphabet; known && text < end;) {
        unsigned char lead = (unsigned char)*text;
        if (lead < 0x80 && known->ascii[lead]) {
            *folded++ = known->ascii[lead];
            text++;
            continue;
        }
        uint16_t first = first_of_group(known, decode(&text));
        if (!first)
            return NULL;
        folded = encode(first, folded);
    }
    *folded = '\0';
    return folded;
}

const char *ca_collation_fold_pattern(const ca_collation *collation, const char *pattern,
                                      apr_pool_t *pool)
{
    char *folded = apr_pcalloc(pool, strlen(pattern) + 1), *end = folded;
    while (end && *pattern) {
        if (*pattern == '%' || *pattern == '_') {
            char wildcard = *pattern++ == '%' ? CA_ANY_TEXT : CA_ANY_CHARACTER;
            if (wildcard != CA_ANY_TEXT || end == folded || end[-1] != CA_ANY_TEXT)
                *end++ = wildcard;
            continue;
        }
        const char *start = pattern += *pattern == '\\' && pattern[1];
        decode(&pattern);
        end = ca_collation_fold(collation, start, (size_t)(pattern - start), end);
    }
    return end && collation->known ? folded : NULL;
}

typedef struct {
    const alphabet *alphabet;
    const char *text;
    const uint16_t *pending; /* the rest of a ligature */
} weigher;

/* 0 at the end. */
static uint32_t next_weight(weigher *self)
{
    if (self->pending && *self->pending)
        return *self->pending++;
    if (!*self->text)
        return 0;
    uint32_t code = decode(&self->text);
    if (!self->alphabet || code >= TABLE_SIZE)
        return code;
    self->pending = self->alphabet->letters[code].weights;
    return *self->pending++;
}

/* What a text weighs past its end. */
static uint32_t padding(const ca_collation *collation)
{
    return collation->padded ? next_weight(&(weigher){collation->alphabet, " ", NULL}) : 0;
}

int ca_collation_compare(const ca_collation *collation, const char *one, const char *other,
                         size_t *shared)
{
    weigher left = {collation->alphabet, one, NULL}, right = {collation->alphabet, other, NULL};
    uint32_t pad = padding(collation);
    for (size_t count = 0;; count++) {
        uint32_t this = next_weight(&left), that = next_weight(&right);
        int order = (int)(this ? this : pad) - (int)(that ? that : pad);
        if (order || (!this && !that)) {
            if (shared)
                *shared = count;
            return order;
        }
    }
}

uint64_t ca_collation_hash(const ca_collation *collation, const char *text)
{
    weigher self = {collation->alphabet, text, NULL};
    uint64_t hash = CA_HASH_START;
    for (uint32_t weight = 0, pad = padding(collation); (weight = next_weight(&self));)
        if (weight != pad)
            hash = ca_hash_byte(ca_hash_byte(hash, (char)weight), (char)(weight >> 8));
    return hash;
}

static const char *after_character(const char *text)
{
    for (text++; (*text & 0xc0) == 0x80;)
        text++;
    return text;
}

/* Matches up to the next CA_ANY_TEXT or the end. Returns where the text goes on, or NULL. */
static const char *match_piece(const char **pattern, const char *text)
{
    const char *at = *pattern;
    for (; *at && *at != CA_ANY_TEXT; at++) {
        if (*at == CA_ANY_CHARACTER ? !*text || *text == CA_ANY_TEXT : *at != *text)
            return NULL;
        text = *at == CA_ANY_CHARACTER ? after_character(text) : text + 1;
    }
    *pattern = at;
    return text;
}

/* The first match of a piece will do, unless it is the last piece, which must end the text. */
static const char *find_piece(const char **pattern, const char *text)
{
    for (; *text; text = after_character(text)) {
        const char *rest = *pattern;
        if (*rest != CA_ANY_CHARACTER && !(text = strchr(text, *rest)))
            return NULL;
        const char *end = match_piece(&rest, text);
        if (end && (*rest || !*end)) {
            *pattern = rest;
            return end;
        }
    }
    return NULL;
}

bool ca_pattern_matches(const char *pattern, const char *text)
{
    for (text = match_piece(&pattern, text); text && *pattern;) {
        if (!*++pattern)
            return true;
        text = find_piece(&pattern, text);
    }
    return text && !*text;
}

bool ca_word_occurs(const char *word, const char *text)
{
    size_t length = strlen(word);
    for (const char *at = text; length && (at = strstr(at, word)); at++)
        if ((at == text || at[-1] == ' ') && (!at[length] || at[length] == ' '))
            return true;
    return false;
}
