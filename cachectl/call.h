/* One run of cachectl: what its command line asks for, and the commands that do it. */
#ifndef CA_CALL_H
#define CA_CALL_H

#include "core/text.h"

typedef enum {
    CA_EXIT_DONE,
    CA_EXIT_FAILED,
    CA_EXIT_USAGE /* the command line or its input is wrong, and nothing was done */
} ca_exit;

/* constant, name, its value or NULL, the commands that take it or NULL for all, meaning. */
#define CA_OPTIONS(X)                                                                              \
    X(ROOT, "root", "DIR", NULL, "the cache root; " CA_DEFAULT_ROOT " by default")                 \
    X(JSON, "json", NULL, NULL, "print one JSON value")                                            \
    X(HELP, "help", NULL, NULL, "print this help")                                                 \
    X(VERSION, "version", NULL, NULL, "print the version")                                         \
    X(URL, "url", "URL", "purge", "one URL or path, even if it ends in *")                         \
    X(PREFIX, "prefix", "PREFIX", "purge", "every URL that starts so")                             \
    X(TAG, "tag", "TAG", "purge", "every page with this tag")                                      \
    X(HOST, "host", "HOST", "purge", "on this host only; alone, all of its pages")                 \
    X(ALL, "all", NULL, "purge", "every page")                                                     \
    X(SOFT, "soft", NULL, "purge", "rebuild, and serve the old copies meanwhile")                  \
    X(INTERVAL, "interval", "TIME", "top", "time between looks; 1s by default")                    \
    X(LOOKS, "count", "N", "top", "print so many looks, in place of a live view")                  \
    X(CONCURRENCY, "concurrency", "N", "warm", "requests at a time; 4 by default")                 \
    X(COOKIE, "cookie", "COOKIES", "explain", "send these, as a browser would: 'a=1; b=2'")        \
    X(INSECURE, "insecure", NULL, "explain", "accept any TLS certificate")                         \
    X(HEADER, "header", "HEADER", "explain push", "send this too: 'Name: value'")                  \
    X(CONNECT, "connect", "HOST:PORT", "explain push", "ask this server, past DNS and any CDN")    \
    X(APACHE_CONFIG, "apache-config", "FILE", "doctor",                                            \
      "Apache's configuration, if it is not the system's")                                         \
    X(POLICY, "policy", "NAME,...", "simulate", "such as lru,gdsf,auto; all by default")           \
    X(CAPACITY, "capacity", "SIZE,...", "simulate", "such as 64M, or 10% of all objects")          \
    X(SVG, "svg", "FILE", "simulate", "draw the curves")                                           \
    X(DURATION_UNIT, "duration-unit", "U", "simulate",                                             \
      "of the log: us (%D, the default), ms or s")                                                 \
    X(WORKLOAD, "workload", "A|B|C|D", "simulate", "generate the trace, on HyperDB")               \
    X(SEED, "seed", "N", "simulate", "of the workload; 1 by default")                              \
    X(REQUESTS, "requests", "N", "simulate", "of the workload; 100000 by default")                 \
    X(WRITE_LOG, "write-log", "FILE", "simulate", "save the workload as an access log")            \
    X(PROGRAM, "program", "FILE", "simulate", "run a WebCAL program beside the policies")          \
    X(QUERIES, "queries", "TRACE", "simulate", "replay searches to a query cache instead")         \
    X(TIMEOUT, "timeout", "TIME", "warm explain push",                                             \
      "time allowed for one request; 60s by default")                                              \
    X(RESPONSE, "response", NULL, "push", "each file is a whole HTTP response")                    \
    X(FRESHER, "keep-fresher", NULL, "push", "leave stored pages that are newer")                  \
    X(TOKEN, "token-file", "FILE", "push", "holds the CacheAwarePushToken")                        \
    X(CHANNEL, "channel", "NAME", "register", "a channel that its pages belong to")                \
    X(CATEGORY, "category", "NAME", "register", "a label to list it by")                           \
    X(DEPTH, "depth", "N", "register", "follow links this many steps; 0 by default")               \
    X(BARE, "bare", NULL, "register", "leave out images, styles and scripts")                      \
    X(BOUNDARY, "boundary", "PREFIX", "register", "stay within these URLs; its site by default")   \
    X(MAX_SIZE, "max-size", "SIZE", "register", "of one object; 32M by default")                   \
    X(MAX_OBJECTS, "max-objects", "N", "register", "1000 by default")                              \
    X(OBJECTS, "objects", NULL, "registered", "each object, and its next refresh")

typedef enum {
#define X(constant, ...) CA_OPTION_##constant,
    CA_OPTIONS(X)
#undef X
    CA_OPTION_COUNT
} ca_option;

typedef struct {
    apr_pool_t *pool;
    const char *command; /* NULL if there is none */
    apr_array_header_t *arguments;
    apr_array_header_t *values[CA_OPTION_COUNT]; /* each time that an option was given */
    bool json;
} ca_call;

/* Returns NULL, or what is wrong. `json` is right either way. */
const char *ca_call_parse(ca_call *call, int count, const char *const *words, apr_pool_t *pool);
/* The option's last value, "" if it takes none, or NULL if it was not given. */
const char *ca_call_option(const ca_call *call, ca_option option);
/* A line for each option of `command`, or for each common one if that is NULL. */
const char *ca_call_describe_options(const char *command, apr_pool_t *pool);

ca_exit ca_status_run(const ca_call *call);
ca_exit ca_doctor_run(const ca_call *call);
ca_exit ca_explain_run(const ca_call *call);
ca_exit ca_top_run(const ca_call *call);
ca_exit ca_metrics_run(const ca_call *call);
ca_exit ca_list_run(const ca_call *call);
ca_exit ca_show_run(const ca_call *call);
ca_exit ca_notify_run(const ca_call *call);
ca_exit ca_purge_run(const ca_call *call);
ca_exit ca_warm_run(const ca_call *call);
ca_exit ca_cluster_run(const ca_call *call);
ca_exit ca_policy_run(const ca_call *call);
ca_exit ca_simulate_run(const ca_call *call);
ca_exit ca_push_run(const ca_call *call);
ca_exit ca_register_run(const ca_call *call);
ca_exit ca_unregister_run(const ca_call *call);
ca_exit ca_registered_run(const ca_call *call);

#endif
