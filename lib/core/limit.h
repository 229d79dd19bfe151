/* Fixed limits. docs/limits.md says what happens past each. */
#ifndef CA_LIMIT_H
#define CA_LIMIT_H

#define CA_LIMIT_URL 8000
#define CA_LIMIT_VARIANTS 128
#define CA_LIMIT_TAGS 4096
#define CA_LIMIT_TAG_LENGTH 1024
#define CA_LIMIT_NOTICE 8192
#define CA_LIMIT_HEADERS (256 * 1024L)
#define CA_LIMIT_BODY (1024 * 1024 * 1024L)
#define CA_LIMIT_SEED (32 * 1024 * 1024L)
#define CA_LIMIT_PARTS 2048   /* ESI elements in one body */
#define CA_LIMIT_INCLUDES 256 /* fragments of one page, at all depths */
#define CA_LIMIT_DEPTH 5
#define CA_LIMIT_PATTERN 16384
#define CA_LIMIT_PATTERN_DEPTH 16
#define CA_LIMIT_PREFIX 255
#define CA_LIMIT_INTERVAL (366 * 86400L)

#endif
