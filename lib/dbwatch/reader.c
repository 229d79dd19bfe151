#include "dbwatch/reader.h"

#include "core/hash.h"
#include "dbwatch/rows.h"
#include "dbwatch/statement.h"

#define FIRST_OFFSET 4

/* What a MAP event says of a table, until its statement ends. */
typedef struct {
    uint64_t id;
    const char *database, *table;
    const ca_shape *shapes;
    size_t width;
} map;

/* An XA transaction that awaits its verdict. */
typedef struct {
    apr_pool_t *pool;
    ca_changes *changes;
} prepared;

struct ca_reader {
    apr_pool_t *pool, *maps_pool;
    ca_reading *reading;
    const char *database;
    ca_schema *schema;   /* of this call */
    apr_pool_t *scratch; /* of this call */
    bool checksummed;
    bool replaying;   /* the next event is the last that was read before */
    bool file_closed; /* the last event was STOP */
    bool in_transaction, has_statements;
    ca_changes *open;
    apr_array_header_t *maps;
    apr_hash_t *prepared; /* by XID */
    char xid[512];        /* of the open transaction */
};

static void forget_maps(ca_reader *self)
{
    apr_pool_clear(self->maps_pool);
    self->maps = apr_array_make(self->maps_pool, 4, sizeof(map));
}

ca_reader *ca_reader_make(ca_reading *reading, const char *database, apr_pool_t *pool)
{
    ca_reader *self = apr_palloc(pool, sizeof *self);
    *self = (ca_reader){.pool = pool,
                        .reading = reading,
                        .database = database,
                        .replaying = reading->position.mark != 0,
                        .open = ca_changes_make(pool),
                        .prepared = apr_hash_make(pool)};
    apr_pool_create(&self->maps_pool, pool);
    forget_maps(self);
    return self;
}

uint64_t ca_reader_offset(const ca_position *position)
{
    return position->mark ? position->mark : position->offset;
}

static void lose_track(ca_reader *self, const char *why)
{
    ca_changes_add_everything(self->open, self->schema);
    self->reading->schema_outdated = true;
    self->reading->remark =
        apr_pstrcat(self->scratch, why, "; every table counts as changed", NULL);
}

static void end_transaction(ca_reader *self)
{
    ca_changes_merge(self->reading->committed, self->open);
    ca_changes_clear(self->open);
    self->reading->has_statements |= self->has_statements;
    self->in_transaction = self->has_statements = false;
    forget_maps(self);
}

static void prepare(ca_reader *self)
{
    if (*self->xid && apr_hash_count(self->prepared) < CA_READER_PREPARED_LIMIT &&
        !self->has_statements && !apr_hash_get(self->prepared, self->xid, APR_HASH_KEY_STRING)) {
        apr_pool_t *pool = NULL;
        apr_pool_create(&pool, self->pool);
        prepared *kept = apr_palloc(pool, sizeof *kept);
        *kept = (prepared){pool, ca_changes_make(pool)};
        ca_changes_merge(kept->changes, self->open);
        apr_hash_set(self->prepared, apr_pstrdup(pool, self->xid), APR_HASH_KEY_STRING, kept);
    }
    ca_changes_clear(self->open);
    *self->xid = '\0';
    self->has_statements = false;
    end_transaction(self);
}

static void decide(ca_reader *self, const char *xid, bool commits)
{
    prepared *kept = apr_hash_get(self->prepared, xid, APR_HASH_KEY_STRING);
    if (commits && kept)
        ca_changes_merge(self->open, kept->changes);
    else if (commits)
        lose_track(self, "an XA transaction whose rows are not known was committed");
    self->reading->commits_late |= !ca_changes_are_empty(self->open);
    if (kept) {
        apr_hash_set(self->prepared, xid, APR_HASH_KEY_STRING, NULL);
        apr_pool_destroy(kept->pool);
    }
    end_transaction(self);
}

static void take_change(ca_reader *self, const ca_event *event, ca_statement_kind kind)
{
    CA_EACH (const char *, neighbour, self->schema->neighbours)
        if (ca_statement_concerns(event, *neighbour, self->scratch))
            ca_changes_add_everything(self->open, self->schema);
    if (!ca_statement_concerns(event, self->database, self->scratch))
        return;
    ca_statement_apply(event, self->schema, self->open, self->scratch);
    if (kind == CA_STATEMENT_WRITE)
        self->has_statements = true;
    else
        self->reading->schema_outdated = true;
}

static void take_statement(ca_reader *self, const ca_event *event)
{
    ca_statement_kind kind = ca_statement_classify(event);
    switch (kind) {
    case CA_STATEMENT_BEGIN:
        self->in_transaction = true;
        break;
    case CA_STATEMENT_END: /* MyISAM shows an insert to others only when it unlocks the table */
        self->reading->commits_late |= !ca_changes_are_empty(self->open);
        end_transaction(self);
        break;
    case CA_STATEMENT_XA_END:
        apr_cpystrn(self->xid, ca_statement_xid(event, self->scratch), sizeof self->xid);
        break;
    case CA_STATEMENT_XA_COMMIT:
    case CA_STATEMENT_XA_ROLLBACK:
        decide(self, ca_statement_xid(event, self->scratch), kind == CA_STATEMENT_XA_COMMIT);
        break;
    case CA_STATEMENT_GRANT:
        self->reading->schema_outdated = self->reading->rights_changed = true;
        break;
    case CA_STATEMENT_WRITE:
    case CA_STATEMENT_DEFINITION:
        take_change(self, event, kind);
        break;
    case CA_STATEMENT_HARMLESS:
        break;
    }
}

static ca_table *table_of(const ca_reader *self, const map *found)
{
    if (strcasecmp(found->database, self->database) == 0)
        return ca_schema_table(self->schema, found->table, self->scratch);
    return ca_schema_neighbour(self->schema, found->database, found->table, self->scratch);
}

static uint64_t layout_of(const map *found)
{
    uint64_t hash = CA_HASH_START;
    for (const ca_shape *shape = found->shapes; shape && shape < found->shapes + found->width;
         shape++)
        hash = ca_hash_mix(hash + (shape->size << 16 | shape->prefix << 8 | shape->form));
    return hash;
}

/* A layout that changes unannounced gives away a definition that was kept out of the log. */
static void take_map(ca_reader *self, const ca_event *event)
{
    map *found = apr_array_push(self->maps);
    *found = (map){event->table_id, apr_pstrdup(self->maps_pool, event->name),
                   apr_pstrdup(self->maps_pool, event->table),
                   ca_image_shapes(event, self->maps_pool), event->width};
    ca_table *table = table_of(self, found);
    if (!table)
        return;
    if (table->layout && table->layout != layout_of(found)) {
        ca_changes_add_whole(self->open, table);
        self->reading->schema_outdated = true;
    }
    table->layout = layout_of(found);
}

static void take_rows(ca_reader *self, const ca_event *event)
{
    const map *found = NULL;
    CA_EACH (const map, each, self->maps)
        found = each->id == event->table_id ? each : found;
    ca_table *table = found ? table_of(self, found) : NULL;
    if (!found && event->body.size)
        lose_track(self, "the log has rows of a table that it does not name");
    if (table &&
        !ca_rows_apply(event, table, found->shapes, found->width, self->open, self->scratch) &&
        table->rule && !table->remarked) {
        table->remarked = true;
        self->reading->remark = apr_psprintf(
            self->scratch, "the keys of rows in %s cannot be read; such a row changes it whole",
            ca_text_printable(table->name, self->scratch));
    }
    if (event->ends_statement)
        forget_maps(self);
}

/* The server makes up a ROTATE at the start of each file that it sends. */
static void take_rotation(ca_reader *self, const ca_event *event)
{
    ca_position *position = &self->reading->position;
    if (!event->end && strcmp(event->name, position->file) == 0)
        return;
    if (!event->end && !self->file_closed)
        lose_track(self, "a file of the log ends as after a crash");
    end_transaction(self);
    *position = (ca_position){.offset = FIRST_OFFSET};
    apr_cpystrn(position->file, event->name, sizeof position->file);
}

static void take_event(ca_reader *self, const ca_event *event)
{
    switch (event->kind) {
    case CA_EVENT_UNKNOWN:
        lose_track(self, "the log has an event that cannot be read");
        self->in_transaction = false; /* it may hold the commit too */
        break;
    case CA_EVENT_BEGIN:
        self->in_transaction = true;
        break;
    case CA_EVENT_COMMIT:
        end_transaction(self);
        break;
    case CA_EVENT_PREPARE:
        prepare(self);
        break;
    case CA_EVENT_STATEMENT:
        take_statement(self, event);
        break;
    case CA_EVENT_MAP:
        take_map(self, event);
        break;
    case CA_EVENT_INSERT:
    case CA_EVENT_UPDATE:
    case CA_EVENT_DELETE:
        take_rows(self, event);
        break;
    default:
        break;
    }
}

/* A FORMAT event is not sent twice alike, so it cannot be the mark. */
static ca_read take_format(ca_position *position, const ca_event *event)
{
    if (position->born && position->born != event->time)
        return CA_READ_OTHER_LOG;
    position->born = event->time;
    position->offset = CA_MAX(position->offset, event->end);
    return CA_READ_GO_ON;
}

static ca_read take_placed(ca_reader *self, const ca_event *event)
{
    ca_position *position = &self->reading->position;
    self->file_closed = event->kind == CA_EVENT_STOP;
    if (self->replaying) {
        self->replaying = false;
        bool same = event->end == position->offset && event->checksum == position->checksum;
        return same ? CA_READ_GO_ON : CA_READ_OTHER_LOG;
    }
    take_event(self, event);
    if (self->in_transaction || self->maps->nelts)
        return CA_READ_GO_ON;
    end_transaction(self);
    position->offset = event->end;
    position->mark = event->start;
    position->checksum = event->checksum;
    return CA_READ_GO_ON;
}

ca_read ca_reader_take(ca_reader *self, const unsigned char *data, size_t size, ca_schema *schema,
                       apr_pool_t *scratch)
{
    ca_event event;
    self->schema = schema;
    self->scratch = scratch;
    if (!ca_event_parse(&event, data, size, &self->checksummed, scratch))
        return CA_READ_DAMAGED;
    if (event.kind == CA_EVENT_HEARTBEAT)
        return self->replaying ? CA_READ_OTHER_LOG : CA_READ_IDLE;
    if (event.kind == CA_EVENT_FORMAT)
        return take_format(&self->reading->position, &event);
    if (event.kind == CA_EVENT_ROTATE) {
        if (self->replaying && strcmp(event.name, self->reading->position.file) != 0)
            return CA_READ_OTHER_LOG;
        take_rotation(self, &event);
        return CA_READ_GO_ON;
    }
    return event.end || event.kind != CA_EVENT_HARMLESS ? take_placed(self, &event) : CA_READ_GO_ON;
}
