#include "core/expand.h"

#include <apr_general.h>

#include "core/limit.h"

/* A pattern becomes a list of spellings: strings in which these marks, which no pattern may hold,
 * stand for what is not literal. Whatever the pattern matches, one of its spellings does. */
#define START "\1"
#define END "\2"
#define ANYTHING "\3"  /* exactly ".*" */
#define SOMETHING "\4" /* less than that, but read as if it were */
#define MARKS START END ANYTHING SOMETHING

#define OPERATORS "\\^$()[]{}*+?"
#define TAG_SEPARATORS ", \t"
#define CLASS_LIMIT 16
/* "(^|,)tag(,|$)" has four spellings. */
#define SPELLINGS_LIMIT (4L * CA_LIMIT_TAGS)
#define BYTES_LIMIT (4L * 1024 * 1024)

#define TOO_MANY                                                                                   \
    "the pattern stands for more than " APR_STRINGIFY(CA_LIMIT_TAGS) " tags or URLs; split it up"

typedef apr_array_header_t spellings;

/* A function that returns NULL has either set `error` or met syntax that it cannot follow. */
typedef struct {
    const char *at;
    const char *error;
    int depth;
    size_t bytes;
    bool loosened; /* a condition was left out */
    apr_pool_t *pool;
} reader;

static spellings *read_alternatives(reader *in);

static spellings *fail(reader *in, const char *error)
{
    in->error = error;
    return NULL;
}

static bool is_among(char byte, const char *bytes)
{
    return byte && strchr(bytes, byte);
}

static bool take(reader *in, const char *text)
{
    bool found = ca_text_starts(in->at, text);
    in->at += found ? strlen(text) : 0;
    return found;
}

static spellings *single(reader *in, const char *text)
{
    spellings *list = ca_text_list(in->pool);
    ca_text_push(list, text);
    return list;
}

static spellings *product(reader *in, const spellings *heads, const spellings *tails)
{
    if ((long)heads->nelts * tails->nelts > SPELLINGS_LIMIT)
        return fail(in, TOO_MANY);
    spellings *list = apr_array_make(in->pool, heads->nelts * tails->nelts, sizeof(char *));
    CA_EACH (const char *, head, heads)
        CA_EACH (const char *, tail, tails) {
            in->bytes += strlen(*head) + strlen(*tail) + 2 * sizeof(char *);
            if (in->bytes > BYTES_LIMIT)
                return fail(in, "the pattern is too intricate; split it up");
            ca_text_push(list, apr_pstrcat(in->pool, *head, *tail, NULL));
        }
    return list;
}

static spellings *read_group(reader *in)
{
    if (!take(in, "?:") && is_among(*in->at, "?*"))
        return NULL; /* flags and look-arounds change the meaning of what is around them */
    if (++in->depth > CA_LIMIT_PATTERN_DEPTH)
        return fail(in, "the pattern nests more than " APR_STRINGIFY(
                            CA_LIMIT_PATTERN_DEPTH) " groups; flatten it");
    spellings *list = read_alternatives(in);
    in->depth--;
    return !list || take(in, ")") ? list : fail(in, "the pattern has a ( without its )");
}

static spellings *read_escape(reader *in)
{
    char byte = *in->at;
    if (!byte)
        return fail(in, "the pattern ends in a backslash");
    in->at++;
    if (!apr_isalnum(byte))
        return single(in, apr_pstrmemdup(in->pool, &byte, 1));
    if (is_among(byte, "dDwWS"))
        return single(in, SOMETHING);
    if (is_among(byte, "AzZ"))
        return single(in, byte == 'A' ? START : END);
    if (is_among(byte, "bB")) {
        in->loosened = true;
        return single(in, "");
    }
    return byte == 's' ? single(in, " ") : NULL;
}

enum {
    MANY_BYTES = -1,
    UNKNOWN_BYTES = -2
};

static int read_class_member(reader *in)
{
    if (ca_text_starts(in->at, "[:") || ca_text_starts(in->at, "[.") ||
        ca_text_starts(in->at, "[="))
        return UNKNOWN_BYTES;
    bool escaped = in->at[1] && take(in, "\\");
    char byte = *in->at++;
    if (!escaped || !apr_isalnum(byte))
        return (unsigned char)byte;
    if (byte == 's')
        return ' ';
    return is_among(byte, "dDwWS") ? MANY_BYTES : UNKNOWN_BYTES;
}

static spellings *read_class(reader *in)
{
    bool many = take(in, "^");
    spellings *list = ca_text_list(in->pool);
    do {
        if (!*in->at)
            return fail(in, "the pattern has a [ without its ]");
        int first = read_class_member(in), last = first;
        if (*in->at == '-' && in->at[1] && in->at[1] != ']' && take(in, "-"))
            last = read_class_member(in);
        if (first == UNKNOWN_BYTES || last == UNKNOWN_BYTES)
            return NULL;
        if (last != MANY_BYTES && last < first)
            return fail(in, "the pattern has a range that runs backwards");
        many = many || first < ' ' || last < ' ' || list->nelts + last - first >= CLASS_LIMIT;
        for (int byte = first; !many && byte <= last; byte++)
            ca_text_push(list, apr_pstrmemdup(in->pool, &(char){(char)byte}, 1));
    } while (!take(in, "]"));
    return many ? single(in, SOMETHING) : list;
}

/* A brace that starts no count is literal. */
static size_t repeat_length(const char *text)
{
    if (*text != '{')
        return is_among(*text, "*+?");
    size_t length = strspn(text + 1, "0123456789, ");
    return length && text[length + 1] == '}' ? length + 2 : 0;
}

/* A repeat applies to one byte, so the run stops short of that one. */
static spellings *read_literal(reader *in)
{
    const char *start = in->at;
    size_t length = 1 + strcspn(start + 1, OPERATORS ".|");
    length -= length > 1 && repeat_length(start + length);
    in->at += length;
    return single(in, apr_pstrmemdup(in->pool, start, length));
}

static spellings *read_atom(reader *in)
{
    if (is_among(*in->at, "*+?"))
        return fail(in,
                    "the pattern has a *, + or ? with nothing to repeat; write .* for any text");
    if (take(in, "("))
        return read_group(in);
    if (take(in, "["))
        return read_class(in);
    if (take(in, "\\"))
        return read_escape(in);
    if (take(in, "^"))
        return single(in, START);
    if (take(in, "$"))
        return single(in, END);
    return take(in, ".") ? single(in, SOMETHING) : read_literal(in);
}

static spellings *read_piece(reader *in)
{
    bool anything = ca_text_starts(in->at, ".*");
    spellings *atom = read_atom(in);
    size_t length = repeat_length(in->at);
    if (!atom || !length)
        return atom;
    char repeat = *in->at;
    in->at += length;
    if (!take(in, "?") && take(in, "+"))
        in->loosened = true;
    if (repeat_length(in->at) > 1)
        return NULL;
    if (repeat == '?') {
        ca_text_push(atom, "");
        return atom;
    }
    spellings *rest = single(in, anything ? ANYTHING : SOMETHING);
    return repeat == '+' ? product(in, atom, rest) : rest;
}

static spellings *read_sequence(reader *in)
{
    spellings *list = NULL;
    while (*in->at && !is_among(*in->at, "|)")) {
        spellings *piece = read_piece(in);
        list = piece && list ? product(in, list, piece) : piece;
        if (!list)
            return NULL;
    }
    return list ? list : single(in, "");
}

static spellings *read_alternatives(reader *in)
{
    spellings *list = ca_text_list(in->pool);
    do {
        const spellings *sequence = read_sequence(in);
        if (!sequence)
            return NULL;
        if (list->nelts + sequence->nelts > SPELLINGS_LIMIT)
            return fail(in, TOO_MANY);
        apr_array_cat(list, sequence);
    } while (take(in, "|"));
    return list;
}

static const char *check_text(const char *pattern)
{
    if (!*pattern)
        return "the pattern is empty; write .* for everything";
    if (strnlen(pattern, CA_LIMIT_PATTERN + 1) > CA_LIMIT_PATTERN)
        return "the pattern is longer than " APR_STRINGIFY(CA_LIMIT_PATTERN) " bytes; split it up";
    for (; *pattern; pattern++)
        if ((unsigned char)*pattern < ' ' && *pattern != '\t')
            return "the pattern holds a control character";
    return NULL;
}

static spellings *spell(reader *in)
{
    spellings *list = read_alternatives(in);
    if (list && *in->at)
        return fail(in, "the pattern has a ) without its (");
    return list || in->error ? list : single(in, SOMETHING);
}

static bool matches_everything(const char *spelling)
{
    spelling += strspn(spelling, START);
    return !*spelling || (*spelling == *ANYTHING && !spelling[strspn(spelling, ANYTHING END)]);
}

/* These add one spelling to an expansion, or return false if nothing short of everything holds it.
 */
typedef bool spelling_reader(const char *spelling, ca_expansion *expansion, apr_pool_t *pool);

/* A piece with no literal in it is the rest of the list, as in "tag(,.+)?$". */
static bool add_tags(const char *spelling, ca_expansion *expansion, apr_pool_t *pool)
{
    int before = expansion->literals->nelts;
    apr_array_header_t *pieces = ca_text_split(spelling, TAG_SEPARATORS START END, pool);
    CA_EACH (const char *, piece, pieces) {
        if (!strpbrk(*piece, MARKS))
            ca_text_push(expansion->literals, *piece);
        else if ((*piece)[strspn(*piece, MARKS)])
            return false;
    }
    return expansion->literals->nelts > before;
}

static bool add_rooted_target(const char *spelling, ca_expansion *expansion, apr_pool_t *pool)
{
    spelling += strspn(spelling, START);
    if (*spelling != '/')
        return false;
    size_t length = strcspn(spelling, MARKS);
    const char *rest = spelling + length;
    ca_text_push(*rest == *END ? expansion->literals : expansion->prefixes,
                 apr_pstrmemdup(pool, spelling, length));
    if (*rest == *END)
        expansion->widened |= rest[strspn(rest, END)] != '\0';
    else
        expansion->widened |= *rest == *START || !matches_everything(rest);
    return true;
}

static bool add_target(const char *spelling, ca_expansion *expansion, apr_pool_t *pool)
{
    return *spelling == *START && add_rooted_target(spelling, expansion, pool);
}

static bool add_host(const char *spelling, ca_expansion *expansion, apr_pool_t *pool)
{
    const char *host = spelling + strspn(spelling, START);
    size_t length = strcspn(host, MARKS);
    if (host == spelling || !length || host[length] != *END)
        return false;
    ca_text_push(expansion->literals, apr_pstrmemdup(pool, host, length));
    return true;
}

static const char *gather(const spellings *list, spelling_reader *add, ca_expansion *expansion,
                          apr_pool_t *pool)
{
    bool exactly_everything = false;
    CA_EACH (const char *, spelling, list) {
        exactly_everything |= matches_everything(*spelling);
        expansion->everything = expansion->everything || !add(*spelling, expansion, pool);
    }
    if (expansion->everything) {
        expansion->widened = !exactly_everything;
        apr_array_clear(expansion->literals);
        apr_array_clear(expansion->prefixes);
    }
    ca_text_sort(expansion->literals);
    ca_text_sort(expansion->prefixes);
    bool fits = expansion->literals->nelts + expansion->prefixes->nelts <= CA_LIMIT_TAGS;
    return fits ? NULL : TOO_MANY;
}

static const char *expand(const char *pattern, spelling_reader *add, ca_expansion *expansion,
                          apr_pool_t *pool)
{
    reader in = {.at = pattern, .error = check_text(pattern), .pool = pool};
    *expansion = (ca_expansion){.literals = ca_text_list(pool), .prefixes = ca_text_list(pool)};
    if (in.error)
        return in.error;
    bool plain = add == add_tags && !strpbrk(pattern, OPERATORS);
    const spellings *list = plain ? ca_text_split(pattern, "|" TAG_SEPARATORS, pool) : spell(&in);
    if (!list)
        return in.error;
    const char *error = gather(list, add, expansion, pool);
    /* Around a whole tag, "\b" asks for nothing more. */
    expansion->widened |= in.loosened && (add != add_tags || expansion->everything);
    return error;
}

const char *ca_expand_tags(const char *pattern, ca_expansion *expansion, apr_pool_t *pool)
{
    return expand(pattern, add_tags, expansion, pool);
}

const char *ca_expand_targets(const char *pattern, bool rooted, ca_expansion *expansion,
                              apr_pool_t *pool)
{
    return expand(pattern, rooted ? add_rooted_target : add_target, expansion, pool);
}

const char *ca_expand_hosts(const char *pattern, ca_expansion *expansion, apr_pool_t *pool)
{
    return expand(pattern, add_host, expansion, pool);
}
