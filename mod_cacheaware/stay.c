#include "mod_cacheaware/stay.h"

#include <poll.h>
#include <stdatomic.h>
#include <stdbool.h>

#include <ap_mpm.h>
#include <apr_portable.h>

#define MOMENT_MS 5 /* a timer that ends within the kernel's next tick costs more to set */
#define BRISK apr_time_from_msec(10) /* a gap between requests, with the wait for a worker */

typedef struct {
    bool inside, hit;
    apr_time_t answered; /* when the last request was; 0 after a stay in vain */
} connection_state;

static int most_busy; /* beyond this many busy workers nobody stays; 0 for other MPMs */
static atomic_int busy;

static void count_workers(apr_pool_t *pool, server_rec *server)
{
    int asynchronous = 0, threads = 0;
    (void)pool;
    (void)server;
    if (ap_mpm_query(AP_MPMQ_IS_ASYNC, &asynchronous) == APR_SUCCESS && asynchronous &&
        ap_mpm_query(AP_MPMQ_MAX_THREADS, &threads) == APR_SUCCESS)
        most_busy = threads * 7 / 8;
}

void ca_stay_note_hit(const request_rec *r)
{
    connection_state *state = ap_get_module_config(r->connection->conn_config, &cacheaware_module);
    if (state)
        state->hit = true;
}

static bool is_idle(const conn_rec *connection)
{
    return connection->cs->state == CONN_STATE_WRITE_COMPLETION &&
           connection->keepalive == AP_CONN_KEEPALIVE && !connection->aborted &&
           !connection->data_in_input_filters && !connection->data_in_output_filters;
}

static bool request_arrives(conn_rec *connection)
{
    struct pollfd wanted = {.events = POLLIN};
    return apr_os_sock_get(&wanted.fd, ap_get_conn_socket(connection)) == APR_SUCCESS &&
           poll(&wanted, 1, MOMENT_MS) == 1;
}

/* Runs the other hooks inside itself. The MPM goes round again if input is said to be waiting. */
static int process(conn_rec *connection)
{
    if (!most_busy || connection->master || !connection->cs)
        return DECLINED;
    connection_state *state = ap_get_module_config(connection->conn_config, &cacheaware_module);
    if (!state) {
        state = apr_pcalloc(connection->pool, sizeof *state);
        ap_set_module_config(connection->conn_config, &cacheaware_module, state);
    }
    if (state->inside)
        return DECLINED;
    busy++;
    apr_time_t earlier = state->answered;
    *state = (connection_state){.inside = true};
    int result = ap_run_process_connection(connection);
    state->inside = false;
    state->answered = state->hit ? apr_time_now() : 0;
    if (state->hit && result == OK && state->answered - earlier < BRISK && busy <= most_busy &&
        is_idle(connection) && !(connection->data_in_input_filters = request_arrives(connection)))
        state->answered = 0;
    busy--;
    return result == DECLINED ? DONE : result;
}

void ca_stay_register(void)
{
    ap_hook_child_init(count_workers, NULL, NULL, APR_HOOK_MIDDLE);
    ap_hook_process_connection(process, NULL, NULL, APR_HOOK_REALLY_FIRST);
}
