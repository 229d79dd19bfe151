#include "webcal/builtin.h"

#include "webcal/name.h"

#define TYPED(name, base, flavour) {name, {WEBCAL_##base, WEBCAL_##flavour, false, NULL}, NULL},
#define FIELD(constant, name, base, flavour) TYPED(name, base, flavour)
#define FUNCTION(constant, name, arguments, base, flavour)                                         \
    {name, {WEBCAL_##base, WEBCAL_##flavour, false, NULL}, arguments},
#define PROCEDURE(constant, name) TYPED(name, UNKNOWN, PLAIN)

#define TYPES(X)                                                                                   \
    X("Int", NUMBER, INTEGER)                                                                      \
    X("Integer", NUMBER, INTEGER)                                                                  \
    X("Long", NUMBER, INTEGER)                                                                     \
    X("Float", NUMBER, PLAIN)                                                                      \
    X("Double", NUMBER, PLAIN)                                                                     \
    X("Real", NUMBER, PLAIN)                                                                       \
    X("Date", NUMBER, DATE)                                                                        \
    X("Duration", NUMBER, SECONDS)                                                                 \
    X("Bytes", NUMBER, BYTES)                                                                      \
    X("Bool", BOOLEAN, PLAIN)                                                                      \
    X("Boolean", BOOLEAN, PLAIN)                                                                   \
    X("String", TEXT, PLAIN)                                                                       \
    X("Text", TEXT, PLAIN)                                                                         \
    X("URL", TEXT, URL)                                                                            \
    X("Cache", TEXT, PEER)

const webcal_builtin webcal_document_fields[] = {WEBCAL_DOCUMENT_FIELDS(FIELD){0}};
const webcal_builtin webcal_request_fields[] = {WEBCAL_REQUEST_FIELDS(FIELD){0}};
const webcal_builtin webcal_response_fields[] = {WEBCAL_RESPONSE_FIELDS(FIELD){0}};
const webcal_builtin webcal_measures[] = {WEBCAL_MEASURES(FIELD){0}};
const webcal_builtin webcal_functions[] = {WEBCAL_FUNCTIONS(FUNCTION){0}};
const webcal_builtin webcal_procedures[] = {WEBCAL_PROCEDURES(PROCEDURE){0}};
const webcal_builtin webcal_types[] = {TYPES(TYPED){0}};

int webcal_builtin_find(const webcal_builtin *table, const char *name)
{
    for (int i = 0; table[i].name; i++)
        if (webcal_name_is(table[i].name, name))
            return i;
    return -1;
}
