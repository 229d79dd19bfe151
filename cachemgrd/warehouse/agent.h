/* The thread that crawls and refreshes. It learns what to do from the registry alone. */
#ifndef CA_AGENT_H
#define CA_AGENT_H

#include "cachemgrd/warehouse/rules.h"
#include "core/root.h"

typedef struct ca_agent ca_agent;

/* `rules` must last until it is stopped. NULL on failure. */
ca_agent *ca_agent_start(const ca_root *root, const ca_warehouse_rules *rules);
/* Requests under way are dropped, and their objects stay due. `agent` may be NULL. */
void ca_agent_stop(ca_agent *agent);
/* The page of this name is gone or out of date. */
void ca_agent_note_loss(ca_agent *agent, const char *name);

#endif
