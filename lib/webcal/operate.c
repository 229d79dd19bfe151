#include "webcal/operate.h"

#include <math.h>
#include <sqlite3.h>

#define LONGEST_PATTERN 256

static bool are_equal(webcal_value left, webcal_value right)
{
    if (left.kind != right.kind)
        return false;
    if (left.kind == VALUE_TEXT)
        return strcmp(left.text, right.text) == 0;
    return left.kind == VALUE_NULL || (left.kind == VALUE_NUMBER && left.number == right.number);
}

static double order_of(const char *left, const char *right)
{
    int order = strcmp(left, right);
    return order;
}

static bool are_in_order(webcal_operation operation, webcal_value left, webcal_value right)
{
    if (left.kind != right.kind || (left.kind != VALUE_NUMBER && left.kind != VALUE_TEXT))
        return false;
    double difference =
        left.kind == VALUE_TEXT ? order_of(left.text, right.text) : left.number - right.number;
    if (difference == 0)
        return operation == OPERATION_AT_MOST || operation == OPERATION_AT_LEAST;
    return (difference < 0) == (operation == OPERATION_LESS || operation == OPERATION_AT_MOST);
}

static double calculate(webcal_operation operation, double left, double right)
{
    switch (operation) {
    case OPERATION_ADD:
        return left + right;
    case OPERATION_SUBTRACT:
        return left - right;
    case OPERATION_MULTIPLY:
        return left * right;
    case OPERATION_DIVIDE:
        return right != 0 ? left / right : NAN;
    default:
        return fmod(trunc(left), trunc(right));
    }
}

webcal_value webcal_operate(webcal_operation operation, webcal_value left, webcal_value right,
                            apr_pool_t *pool)
{
    if (operation == OPERATION_EQUAL || operation == OPERATION_UNEQUAL)
        return webcal_number(are_equal(left, right) == (operation == OPERATION_EQUAL));
    if (operation >= OPERATION_LESS && operation <= OPERATION_AT_LEAST)
        return webcal_number(are_in_order(operation, left, right));
    if (operation == OPERATION_JOIN && left.kind && right.kind)
        return webcal_text(apr_pstrcat(pool, webcal_value_format(left, pool),
                                       webcal_value_format(right, pool), NULL));
    if (left.kind != VALUE_NUMBER || right.kind != VALUE_NUMBER)
        return WEBCAL_NOTHING;
    return webcal_number(calculate(operation, left.number, right.number));
}

static const char *after_scheme(const char *url)
{
    size_t length = strcspn(url, ":/");
    return ca_text_starts(url + length, "://") ? url + length + 3 : url;
}

const char *webcal_url_target(const char *url)
{
    const char *slash = strchr(after_scheme(url), '/');
    return slash ? slash : "/";
}

const char *webcal_url_media(const char *url)
{
    static const char *const types[][2] = {
        {".gif", "image/gif"},      {".jpg", "image/jpeg"},      {".jpeg", "image/jpeg"},
        {".png", "image/png"},      {".webp", "image/webp"},     {".svg", "image/svg+xml"},
        {".css", "text/css"},       {".js", "text/javascript"},  {".json", "application/json"},
        {".txt", "text/plain"},     {".pdf", "application/pdf"}, {".xml", "application/xml"},
        {".mpg", "video/mpeg"},     {".mp4", "video/mp4"},       {".wav", "audio/wav"},
        {".xbm", "image/x-xbitmap"}};
    const char *path = webcal_url_target(url);
    size_t length = strcspn(path, "?");
    for (size_t i = 0; i < CA_COUNT(types); i++) {
        size_t tail = strlen(types[i][0]);
        if (length > tail && strncasecmp(path + length - tail, types[i][0], tail) == 0)
            return types[i][1];
    }
    return "text/html";
}

bool webcal_url_is_same(const char *one, const char *other)
{
    const char *host = after_scheme(one), *other_host = after_scheme(other);
    size_t length = strcspn(host, "/"), other_length = strcspn(other_host, "/");
    if (!*one || !*other ||
        (host != one && other_host != other && strncasecmp(one, other, (size_t)(host - one)) != 0))
        return !*one && !*other;
    if (length && other_length &&
        (length != other_length || strncasecmp(host, other_host, length) != 0))
        return false;
    return strcmp(webcal_url_target(one), webcal_url_target(other)) == 0;
}

/* "image/gif; x=y" goes by "image/gif", "image" and "gif". */
static bool goes_by(const char *type, const char *name)
{
    name = strcasecmp(name, "jpg") == 0 ? "jpeg" : name;
    size_t whole = strcspn(type, "; "), first = strcspn(type, "/; "), length = strcspn(name, "; ");
    if (length == whole || length == first)
        if (strncasecmp(type, name, length) == 0)
            return true;
    return first + 1 + length == whole && strncasecmp(type + first + 1, name, length) == 0;
}

static bool are_same(webcal_value one, webcal_value other, double flavour)
{
    if (one.kind != VALUE_TEXT || other.kind != VALUE_TEXT || flavour == WEBCAL_PLAIN)
        return are_equal(one, other);
    return flavour == WEBCAL_URL ? webcal_url_is_same(one.text, other.text)
                                 : goes_by(one.text, other.text) || goes_by(other.text, one.text);
}

static bool is_among(const webcal_value *arguments)
{
    for (int i = 0; i < arguments[1].count; i++)
        if (are_same(arguments[0], arguments[1].items[i], arguments[2].number))
            return true;
    return false;
}

static const char *directory_of(const char *url, apr_pool_t *pool)
{
    const char *path = webcal_url_target(url);
    const char *slash = memrchr(path, '/', strcspn(path, "?"));
    return apr_pstrmemdup(pool, path, (size_t)(slash - path) + 1);
}

static bool test_texts(webcal_function function, const char *text, const char *part)
{
    if (!text || !part)
        return false;
    if (function == FUNCTION_LIKE)
        return strlen(part) <= LONGEST_PATTERN && sqlite3_strlike(part, text, 0) == 0;
    if (function == FUNCTION_CONTAINS)
        return strstr(text, part);
    return function == FUNCTION_STARTS_WITH ? ca_text_starts(text, part) : ca_text_ends(text, part);
}

webcal_value webcal_apply(webcal_function function, const webcal_value *arguments, apr_pool_t *pool)
{
    const char *text = webcal_value_text(arguments[0]);
    double number = arguments[0].kind == VALUE_NUMBER ? arguments[0].number : NAN;
    switch (function) {
    case FUNCTION_LENGTH:
        return webcal_number(text ? (double)strlen(text) : arguments[0].count);
    case FUNCTION_LOWER:
        return webcal_text(text ? ca_text_lower(text, pool) : NULL);
    case FUNCTION_DIRECTORY:
        return webcal_text(text ? directory_of(text, pool) : NULL);
    case FUNCTION_STARTS_WITH:
    case FUNCTION_ENDS_WITH:
    case FUNCTION_CONTAINS:
    case FUNCTION_LIKE:
        return webcal_number(test_texts(function, text, webcal_value_text(arguments[1])));
    case FUNCTION_ABS:
        return webcal_number(fabs(number));
    case FUNCTION_FLOOR:
        return webcal_number(floor(number));
    case FUNCTION_MIN:
    case FUNCTION_MAX:
        return arguments[are_in_order(function == FUNCTION_MIN ? OPERATION_GREATER : OPERATION_LESS,
                                      arguments[0], arguments[1])];
    case FUNCTION_COALESCE:
        return arguments[arguments[0].kind == VALUE_NULL];
    case FUNCTION_SAME:
        return webcal_number(are_same(arguments[0], arguments[1], arguments[2].number));
    case FUNCTION_AMONG:
        return webcal_number(is_among(arguments));
    default:
        return WEBCAL_LATER;
    }
}
