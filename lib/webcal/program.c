#include "webcal/program.h"

#include "webcal/name.h"

int webcal_shape_field(const webcal_shape *shape, const char *name)
{
    for (int i = 0; i < shape->fields->nelts; i++)
        if (webcal_name_is(WEBCAL_AT(shape->fields, webcal_field, i)->name, name))
            return i;
    return -1;
}

bool webcal_shape_is(const webcal_shape *shape, const webcal_shape *ancestor)
{
    while (shape && shape != ancestor)
        shape = shape->parent;
    return shape;
}

webcal_shape *webcal_program_shape(const ca_webcal_program *program, const char *name, bool table)
{
    CA_EACH (webcal_shape *, shape, program->shapes)
        if (((*shape)->kind == NODE_TABLE) == table && webcal_name_is((*shape)->name, name))
            return *shape;
    return NULL;
}

const char *webcal_program_peer(const ca_webcal_program *program, const char *name)
{
    CA_EACH (const char *, peer, program->peers)
        if (webcal_name_is(*peer, name))
            return *peer;
    return NULL;
}

bool webcal_program_learns(const ca_webcal_program *program)
{
    return program->learns_value || program->learns_placement || program->learns_successors;
}

bool webcal_event_takes(const webcal_event *event, const webcal_shape *shape, const char *sender)
{
    if (!event->message || !webcal_shape_is(shape, event->message))
        return false;
    WEBCAL_EACH (peer, event->node)
        if (strcmp((*peer)->text, sender) == 0)
            return true;
    return !webcal_node_count(event->node);
}

ca_webcal_needs ca_webcal_needs_of(const ca_webcal_program *program)
{
    return program->needs;
}
