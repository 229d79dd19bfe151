/* The names that every program has. docs/webcal.md says what each means. */
#ifndef CA_WEBCAL_BUILTIN_H
#define CA_WEBCAL_BUILTIN_H

#include "webcal/syntax.h"

/* constant, name, base, flavour. The columns of DOC_INFO_TABLE, and the fields of a Document. */
#define WEBCAL_DOCUMENT_FIELDS(X)                                                                  \
    X(URL, "URL", TEXT, URL)                                                                       \
    X(PATH, "Path", TEXT, PLAIN)                                                                   \
    X(CONTENT_TYPE, "ContentType", TEXT, MEDIA)                                                    \
    X(TAGS, "Tags", TEXT, PLAIN)                                                                   \
    X(SIZE, "Size", NUMBER, BYTES)                                                                 \
    X(CONTENT_LENGTH, "ContentLength", NUMBER, BYTES)                                              \
    X(FOOTPRINT, "Footprint", NUMBER, BYTES)                                                       \
    X(ACCESSES, "NumberOfAccesses", NUMBER, INTEGER)                                               \
    X(LAST_ACCESSED, "LastAccessed", NUMBER, DATE)                                                 \
    X(LAST_FETCHED, "LastFetched", NUMBER, DATE)                                                   \
    X(LAST_MODIFIED, "LastModified", NUMBER, DATE)                                                 \
    X(EXPIRY, "ExpiryDate", NUMBER, DATE)                                                          \
    X(ACCESS_TIME, "AccessTime", NUMBER, SECONDS)                                                  \
    X(LEARNED_VALUE, "LearnedValue", NUMBER, PLAIN)                                                \
    X(LEARNED_PLACEMENT, "LearnedPlacement", BOOLEAN, PLAIN)

#define WEBCAL_REQUEST_FIELDS(X)                                                                   \
    X(URL, "URL", TEXT, URL)                                                                       \
    X(PATH, "Path", TEXT, PLAIN)                                                                   \
    X(CLIENT, "Client", TEXT, PLAIN)                                                               \
    X(VIA, "Via", TEXT, PLAIN)

#define WEBCAL_RESPONSE_FIELDS(X)                                                                  \
    X(URL, "URL", TEXT, URL)                                                                       \
    X(STATUS, "status_code", NUMBER, INTEGER)                                                      \
    X(SIZE, "Size", NUMBER, BYTES)                                                                 \
    X(CONTENT_TYPE, "ContentType", TEXT, MEDIA)

#define WEBCAL_MEASURES(X)                                                                         \
    X(CACHE_SIZE, "CacheSize", NUMBER, BYTES)                                                      \
    X(MAX_CACHE_SIZE, "MAX_CACHE_SIZE", NUMBER, BYTES)                                             \
    X(DOCUMENTS, "NumberOfDocuments", NUMBER, INTEGER)                                             \
    X(TODAY, "Today", NUMBER, DATE)                                                                \
    X(NOW, "Now", NUMBER, DATE)                                                                    \
    X(HOUR, "HourOfDay", NUMBER, INTEGER)                                                          \
    X(HIT_RATE, "HitRate", NUMBER, PLAIN)                                                          \
    X(BYTE_HIT_RATE, "ByteHitRate", NUMBER, PLAIN)                                                 \
    X(AVERAGE_ACCESS_TIME, "AverageAccessTime", NUMBER, SECONDS)                                   \
    X(NETWORK_LOAD, "NetworkLoad", NUMBER, PLAIN)                                                  \
    X(CPU_LOAD, "CPULoad", NUMBER, PLAIN)                                                          \
    X(SELF, "Self", TEXT, PEER)

/* constant, name, the arguments, and the result's base and flavour. An argument is a number (n), a
 * text (t), a text or a list (s), or anything (*). A name in brackets stands for an operator. */
#define WEBCAL_FUNCTIONS(X)                                                                        \
    X(LENGTH, "Length", "s", NUMBER, INTEGER)                                                      \
    X(LOWER, "Lower", "t", TEXT, PLAIN)                                                            \
    X(STARTS_WITH, "StartsWith", "tt", BOOLEAN, PLAIN)                                             \
    X(ENDS_WITH, "EndsWith", "tt", BOOLEAN, PLAIN)                                                 \
    X(CONTAINS, "Contains", "tt", BOOLEAN, PLAIN)                                                  \
    X(DIRECTORY, "Directory", "t", TEXT, PLAIN)                                                    \
    X(ABS, "Abs", "n", NUMBER, PLAIN)                                                              \
    X(FLOOR, "Floor", "n", NUMBER, PLAIN)                                                          \
    X(MIN, "Min", "nn", NUMBER, PLAIN)                                                             \
    X(MAX, "Max", "nn", NUMBER, PLAIN)                                                             \
    X(COALESCE, "Coalesce", "**", UNKNOWN, PLAIN)                                                  \
    X(RANDOM, "Random", "", NUMBER, PLAIN)                                                         \
    X(LEARNED_NEXT, "LearnedNext", "t", TEXT, URL)                                                 \
    X(SAME, "(==)", "**n", BOOLEAN, PLAIN)                                                         \
    X(AMONG, "(in)", "**n", BOOLEAN, PLAIN)                                                        \
    X(LIKE, "(like)", "tt", BOOLEAN, PLAIN)

#define WEBCAL_PROCEDURES(X)                                                                       \
    X(JUMP, "Jump")                                                                                \
    X(SEND, "Send")                                                                                \
    X(ASK_ORIGIN, "RequestFromOriginServer")                                                       \
    X(RESPOND, "SendResponseToClient")                                                             \
    X(CLEAR, "Clear")                                                                              \
    X(POP, "Pop")                                                                                  \
    X(LOG, "Log")

#define X(constant, ...) DOCUMENT_##constant,
typedef enum {
    WEBCAL_DOCUMENT_FIELDS(X) DOCUMENT_FIELD_COUNT
} webcal_document_field;
#undef X

#define X(constant, ...) REQUEST_##constant,
typedef enum {
    WEBCAL_REQUEST_FIELDS(X) REQUEST_FIELD_COUNT
} webcal_request_field;
#undef X

#define X(constant, ...) RESPONSE_##constant,
typedef enum {
    WEBCAL_RESPONSE_FIELDS(X) RESPONSE_FIELD_COUNT
} webcal_response_field;
#undef X

#define X(constant, ...) MEASURE_##constant,
typedef enum {
    WEBCAL_MEASURES(X) MEASURE_COUNT
} webcal_measure;
#undef X

#define X(constant, ...) FUNCTION_##constant,
typedef enum {
    WEBCAL_FUNCTIONS(X) FUNCTION_COUNT
} webcal_function;
#undef X

#define X(constant, ...) PROCEDURE_##constant,
typedef enum {
    WEBCAL_PROCEDURES(X) PROCEDURE_COUNT
} webcal_procedure;
#undef X

#define WEBCAL_MOST_ARGUMENTS 3

typedef struct {
    const char *name;
    webcal_type type;
    const char *arguments; /* of a function */
} webcal_builtin;

/* Each ends with one that has no name. */
extern const webcal_builtin webcal_document_fields[], webcal_request_fields[],
    webcal_response_fields[], webcal_measures[], webcal_functions[], webcal_procedures[],
    webcal_types[];

/* The position of that name, or -1. */
int webcal_builtin_find(const webcal_builtin *table, const char *name);

#endif
