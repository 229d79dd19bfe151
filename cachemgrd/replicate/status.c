#include "cachemgrd/replicate/status.h"

#include "cachemgrd/replicate/relay.h"

static const char *const tally_names[] = {
#define X(constant, name) name,
    CA_TALLIES(X)
#undef X
};

static bool is_connected(const ca_node *node)
{
    return ca_bus_connection(node->control) && (!node->bulk || ca_bus_connection(node->bulk));
}

static json_t *channels_of(const ca_member *member)
{
    if (member->sender)
        return ca_sender_channels(member->sender);
    return member->kiosk ? ca_kiosk_channels(member->kiosk) : json_array();
}

/* That of its first channel that is not current. */
static json_t *state_of(const ca_node *node, const json_t *channels)
{
    const ca_feed *notices = ca_relay_feed(node->relay);
    if (!is_connected(node) || !notices->heard)
        return json_string("cut off");
    for (size_t i = 0; i < json_array_size(channels); i++) {
        json_t *state = json_object_get(json_array_get(channels, i), "state");
        if (state && strcmp(json_string_value(state), "current") != 0)
            return json_incref(state);
    }
    return json_string(notices->behind ? "catching up" : "current");
}

static json_t *hit_ratio_of(const ca_index *index)
{
    double hits = (double)ca_index_counter(index, CA_COUNTER_HITS);
    double all = hits + (double)ca_index_counter(index, CA_COUNTER_MISSES);
    return all > 0 ? json_real(hits / all) : json_null();
}

json_t *ca_status_summarise(const ca_member *member)
{
    const ca_node *node = &member->node;
    json_t *channels = channels_of(member), *names = json_array();
    json_int_t behind = ca_relay_feed(node->relay)->behind;
    for (size_t i = 0; i < json_array_size(channels); i++) {
        json_array_append(names, json_object_get(json_array_get(channels, i), "name"));
        behind += json_integer_value(json_object_get(json_array_get(channels, i), "behind"));
    }
    json_t *summary =
        json_pack("{so sI so so}", "state", state_of(node, channels), "behind", behind, "hit_ratio",
                  hit_ratio_of(node->root->index), "channels", names);
    json_decref(channels);
    return summary;
}

static const char *trouble_of(ca_node *node, apr_pool_t *pool)
{
    if (is_connected(node))
        return ca_node_complaint(node, pool);
    ca_bus *down = node->bulk && ca_bus_connection(node->control) ? node->bulk : node->control;
    return apr_pstrcat(pool, "no connection to the broker: ", ca_bus_trouble(down, pool), NULL);
}

static bool concerns(ca_role role, ca_tally tally)
{
    if (tally < CA_TALLY_PAGES_SENT)
        return true;
    return role == (tally < CA_TALLY_BY_MULTICAST ? CA_ROLE_WAREHOUSE : CA_ROLE_KIOSK);
}

json_t *ca_status_describe(ca_member *member, apr_pool_t *pool)
{
    ca_node *node = &member->node;
    const ca_cluster_config *config = node->config;
    json_t *channels = channels_of(member);
    json_int_t refused = ca_bus_refusals(node->control) + ca_multicast_refusals(member->multicast) +
                         (node->bulk ? ca_bus_refusals(node->bulk) : 0);
    json_t *status =
        json_pack("{ss ss ss so ss? sb sI sI}", "cluster", config->identity.cluster, "node",
                  config->identity.node, "role", ca_role_name(config->role), "state",
                  state_of(node, channels), "trouble", trouble_of(node, pool), "multicast",
                  member->multicast != NULL, "notice_position",
                  (json_int_t)ca_relay_feed(node->relay)->position, "refused_messages", refused);
    for (ca_tally tally = 0; tally < CA_TALLY_COUNT; tally++)
        if (concerns(config->role, tally))
            json_object_set_new(status, tally_names[tally], json_integer(node->tallies[tally]));
    json_object_set_new(status, "channels", channels);
    json_object_set_new(status, "nodes",
                        member->reports ? ca_reports_nodes(member->reports, pool) : json_array());
    return status;
}
