/* Not getopt: that takes "--a" for --all, and an abbreviation should not empty a cache. */
#include "cachectl/call.h"

#include "core/root.h"

static const struct {
    const char *name, *value, *commands, *meaning;
} options[] = {
#define X(constant, ...) {__VA_ARGS__},
    CA_OPTIONS(X)
#undef X
};

static ca_option find_option(const char *word)
{
    size_t length = strcspn(word, "=");
    if (strcmp(word, "-h") == 0)
        return CA_OPTION_HELP;
    for (ca_option option = 0; ca_text_starts(word, "--") && option < CA_OPTION_COUNT; option++)
        if (strlen(options[option].name) == length - 2 &&
            ca_text_starts(word + 2, options[option].name))
            return option;
    return CA_OPTION_COUNT;
}

/* Moves `at` on to the option's value, if that is the next word. */
static const char *read_option(ca_call *call, const char *const **at, const char *const *end)
{
    const char *word = **at, *value = strchr(word, '=');
    ca_option option = find_option(word);
    if (option == CA_OPTION_COUNT)
        return apr_psprintf(call->pool, "there is no option %s", word);
    const char *name = options[option].name, *wanted = options[option].value;
    if (value && !wanted)
        return apr_psprintf(call->pool, "--%s takes no value", name);
    if (value)
        value++;
    else if (wanted && *at + 1 < end && !ca_text_starts((*at)[1], "--"))
        value = *++*at;
    if (wanted && (!value || !*value))
        return apr_psprintf(call->pool, "--%s needs a value: --%s %s", name, name, wanted);
    ca_text_push(call->values[option], value ? value : "");
    return NULL;
}

static const char *read_words(ca_call *call, const char *const *at, const char *const *end)
{
    const char *first_error = NULL;
    for (bool options_ended = false; at < end; at++) {
        const char *error = NULL;
        if (!options_ended && strcmp(*at, "--") == 0)
            options_ended = true;
        else if (!options_ended && **at == '-' && (*at)[1])
            error = read_option(call, &at, end);
        else if (!call->command)
            call->command = *at;
        else
            ca_text_push(call->arguments, *at);
        first_error = first_error ? first_error : error;
    }
    return first_error;
}

/* NULL stands for all commands. */
static bool belongs_to(ca_option option, const char *command, apr_pool_t *pool)
{
    apr_array_header_t *owners = ca_text_split(options[option].commands, " ", pool);
    CA_EACH (const char *, owner, owners)
        if (ca_text_same(*owner, command))
            return true;
    return !command && !owners->nelts;
}

static const char *find_misplaced_option(const ca_call *call)
{
    for (ca_option option = 0; option < CA_OPTION_COUNT; option++) {
        const char *owners = options[option].commands;
        if (owners && ca_call_option(call, option) &&
            !belongs_to(option, call->command, call->pool))
            return apr_psprintf(
                call->pool, "--%s is an option of %s", options[option].name,
                apr_array_pstrcat(call->pool, ca_text_split(owners, " ", call->pool), '/'));
    }
    return NULL;
}

const char *ca_call_parse(ca_call *call, int count, const char *const *words, apr_pool_t *pool)
{
    *call = (ca_call){.pool = pool, .arguments = ca_text_list(pool)};
    for (ca_option option = 0; option < CA_OPTION_COUNT; option++)
        call->values[option] = ca_text_list(pool);
    const char *error = read_words(call, words, words + count);
    call->json = ca_call_option(call, CA_OPTION_JSON) != NULL;
    return error ? error : find_misplaced_option(call);
}

const char *ca_call_option(const ca_call *call, ca_option option)
{
    const apr_array_header_t *values = call->values[option];
    return values->nelts ? APR_ARRAY_IDX(values, values->nelts - 1, const char *) : NULL;
}

const char *ca_call_describe_options(const char *command, apr_pool_t *pool)
{
    apr_array_header_t *lines = ca_text_list(pool);
    for (ca_option option = 0; option < CA_OPTION_COUNT; option++) {
        const char *form =
            apr_pstrcat(pool, "--", options[option].name, " ", options[option].value, NULL);
        if (belongs_to(option, command, pool))
            ca_text_push(lines, apr_psprintf(pool, "  %s%-*s%s\n", command ? "  " : "",
                                             command ? 22 : 24, form, options[option].meaning));
    }
    return apr_array_pstrcat(pool, lines, '\0');
}
