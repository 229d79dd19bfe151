#include "cachemgrd/log.h"

#include <stdarg.h>
#include <time.h>

#include "core/file.h"

#define LONGEST_LINE 2048

void ca_log(const char *format, ...)
{
    char line[LONGEST_LINE];
    struct tm parts;
    time_t now = time(NULL);
    size_t length = strftime(line, sizeof line, "%FT%TZ cachemgrd: ", gmtime_r(&now, &parts));
    va_list arguments;
    va_start(arguments, format);
    length += (size_t)apr_vsnprintf(line + length, sizeof line - length, format, arguments);
    va_end(arguments);
    line[length++] = '\n';
    ca_file_put(STDERR_FILENO, line, length);
}

int ca_log_exhaustion(int status)
{
    (void)status;
    ca_log("out of memory; stopping");
    _exit(EXIT_FAILURE);
}
