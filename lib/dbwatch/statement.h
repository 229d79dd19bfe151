/* What a statement in the log may have changed. SQL is not parsed, since its quoting depends on the
 * session's mode: a name counts wherever it stands, which can only invalidate too much. */
#ifndef CA_STATEMENT_H
#define CA_STATEMENT_H

#include "dbwatch/changes.h"
#include "dbwatch/event.h"

typedef enum {
    CA_STATEMENT_WRITE,
    CA_STATEMENT_DEFINITION,
    CA_STATEMENT_GRANT, /* it may change what we can see of the schema */
    CA_STATEMENT_HARMLESS,
    CA_STATEMENT_BEGIN,
    CA_STATEMENT_END, /* ROLLBACK too: it is logged only with changes that it could not undo */
    CA_STATEMENT_XA_END,
    CA_STATEMENT_XA_COMMIT,
    CA_STATEMENT_XA_ROLLBACK
} ca_statement_kind;

ca_statement_kind ca_statement_classify(const ca_event *event);
/* The transaction that an XA statement names. */
const char *ca_statement_xid(const ca_event *event, apr_pool_t *pool);
/* Whether the name, which is in lower case, may stand in the SQL. */
bool ca_statement_names(const ca_bytes *text, const char *name);
/* Whether it ran in the database or names it. */
bool ca_statement_concerns(const ca_event *event, const char *database, apr_pool_t *pool);
/* Adds the tables that a WRITE or DEFINITION may have changed, whole. */
void ca_statement_apply(const ca_event *event, const ca_schema *schema, ca_changes *changes,
                        apr_pool_t *pool);

#endif
