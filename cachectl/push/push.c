/* cachectl push */
#include "cachectl/format.h"
#include "cachectl/input.h"
#include "cachectl/output.h"
#include "cachectl/push/courier.h"
#include "core/response.h"
#include "warehouse/reference.h"

#define USUAL_TIMEOUT 60
#define LONGEST_TIMEOUT 3600

static const char *read_token(const char *path, const char **token, apr_pool_t *pool)
{
    apr_array_header_t *lines = NULL;
    ca_input input;
    const char *error = ca_input_read(path, &input, pool);
    if (error || (error = ca_input_lines(input, &lines, pool)))
        return apr_psprintf(pool, "cannot read %s: %s", path, error);
    apr_array_header_t *words = ca_text_split(apr_array_pstrcat(pool, lines, ' '), " \t", pool);
    if (words->nelts != 1)
        return apr_psprintf(pool, "%s must hold the token and nothing else", path);
    *token = APR_ARRAY_IDX(words, 0, const char *);
    return NULL;
}

static bool is_server(const char *text, apr_pool_t *pool)
{
    ca_url url;
    text = strstr(text, "://") ? text : apr_pstrcat(pool, "http://", text, NULL);
    return ca_url_parse(text, &url, pool) && strcmp(url.target, "/") == 0;
}

static const char *read_orders(const ca_call *call, ca_courier_orders *orders)
{
    const char *timeout = ca_call_option(call, CA_OPTION_TIMEOUT);
    const char *token_file = ca_call_option(call, CA_OPTION_TOKEN);
    int64_t seconds = USUAL_TIMEOUT;
    if (timeout &&
        (!ca_text_to_seconds(timeout, &seconds) || seconds < 1 || seconds > LONGEST_TIMEOUT))
        return "--timeout takes a time from 1s to 1h, such as 30s";
    *orders = (ca_courier_orders){.connect = ca_call_option(call, CA_OPTION_CONNECT),
                                  .headers = apr_table_make(call->pool, 4),
                                  .whole = ca_call_option(call, CA_OPTION_RESPONSE) != NULL,
                                  .keep_fresher = ca_call_option(call, CA_OPTION_FRESHER) != NULL,
                                  .timeout = (long)seconds};
    if (orders->connect && !is_server(orders->connect, call->pool))
        return "--connect takes HOST:PORT, or a server's URL such as http://10.0.0.5:8080";
    CA_EACH (const char *, line, call->values[CA_OPTION_HEADER])
        if (!ca_response_add_header(orders->headers, *line, strlen(*line)))
            return apr_psprintf(call->pool, "\"%s\" is not a header; write 'Name: value'", *line);
    if (orders->whole && !apr_is_empty_table(orders->headers))
        return "with --response the file has the headers, so there is no --header";
    return token_file ? read_token(token_file, &orders->token, call->pool) : NULL;
}

static const char *read_parcels(const ca_call *call, apr_array_header_t *parcels)
{
    const char *given = APR_ARRAY_IDX(call->arguments, 1, const char *);
    const char *url = ca_reference_resolve(given, NULL, call->pool);
    if (!url)
        return apr_psprintf(
            call->pool, "\"%s\" is not a URL; write: cachectl push FILE http://example.com/page",
            given);
    return ca_parcel_gather(parcels, APR_ARRAY_IDX(call->arguments, 0, const char *), url);
}

static void tell(const ca_call *call, const ca_parcel *parcel, ca_receipt receipt, json_t *pages,
                 apr_pool_t *pool)
{
    if (call->json)
        json_array_append_new(pages,
                              json_pack("{so so so so}", "url", ca_json_text(parcel->url, pool),
                                        "file", ca_json_text(parcel->path, pool), "outcome",
                                        ca_json_text(receipt.outcome, pool), "reason",
                                        ca_json_text(receipt.reason, pool)));
    else if (receipt.reason)
        ca_output_note(pool, "cannot push %s: %s", parcel->path, receipt.reason);
    else
        printf("%-9s%s\n", ca_format_text(receipt.outcome, pool), parcel->url);
}

static ca_exit send_all(const ca_call *call, ca_courier *courier, const apr_array_header_t *parcels)
{
    json_t *pages = json_array();
    apr_pool_t *scratch = NULL;
    int pushed = 0;
    apr_pool_create(&scratch, call->pool);
    CA_EACH (const ca_parcel, parcel, parcels) {
        apr_pool_clear(scratch);
        ca_receipt receipt = ca_courier_send(courier, parcel, scratch);
        tell(call, parcel, receipt, pages, scratch);
        pushed += !receipt.reason;
        if (receipt.hopeless)
            break;
    }
    int left = parcels->nelts - pushed;
    if (call->json)
        ca_output_json(
            json_pack("{si si sO}", "pushed", pushed, "not_pushed", left, "pages", pages));
    else if (left && parcels->nelts > 1)
        ca_output_note(call->pool, "%d of %d pages were not pushed", left, parcels->nelts);
    json_decref(pages);
    return left ? CA_EXIT_FAILED : CA_EXIT_DONE;
}

/* Pushing only speaks HTTP, so it needs no root, and can run on another machine. */
ca_exit ca_push_run(const ca_call *call)
{
    apr_array_header_t *parcels = apr_array_make(call->pool, 8, sizeof(ca_parcel));
    ca_courier_orders orders;
    const char *error = read_orders(call, &orders);
    if (error || (error = read_parcels(call, parcels)))
        return ca_output_error(call, CA_EXIT_USAGE, "%s", error);
    ca_courier *courier = ca_courier_make(&orders, call->pool);
    return courier ? send_all(call, courier, parcels)
                   : ca_output_error(call, CA_EXIT_FAILED, "libcurl cannot be set up");
}
