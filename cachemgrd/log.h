/* The daemon's log, on standard error. Any thread may write to it. */
#ifndef CA_LOG_H
#define CA_LOG_H

#include "core/text.h"

/* One line, after the time. Text from outside goes through ca_text_printable first. */
void ca_log(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* For running out of memory. The next start picks up from the cache directory. */
_Noreturn int ca_log_exhaustion(int status);

#endif
