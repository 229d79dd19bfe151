/* Answers "apachectl -t -D DUMP_CACHEAWARE", which cachectl doctor reads. */
#ifndef CA_DUMP_H
#define CA_DUMP_H

void ca_dump_register(void);

#endif
