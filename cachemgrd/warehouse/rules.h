/* The warehouse's lines in the config file. */
#ifndef CA_WAREHOUSE_RULES_H
#define CA_WAREHOUSE_RULES_H

#include "core/config_line.h"
#include "warehouse/cycle.h"

typedef struct {
    ca_cycle_limits cycle;
    apr_table_t *origins; /* "ADDRESS:PORT" by host name */
} ca_warehouse_rules;

/* As a ca_duty has them. */
extern const ca_config_setting ca_warehouse_settings[];
void *ca_warehouse_rules_make(apr_pool_t *pool);
const char *ca_warehouse_rules_check(void *rules, apr_pool_t *pool);
const char *ca_warehouse_rules_describe(const void *rules, apr_pool_t *pool);

#endif
