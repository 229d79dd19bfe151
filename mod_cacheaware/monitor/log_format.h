/* %^ca and %{reason}^ca in LogFormat. They cost nothing where no format has them. */
#ifndef CA_LOG_FORMAT_H
#define CA_LOG_FORMAT_H

void ca_log_format_register(void);

#endif
