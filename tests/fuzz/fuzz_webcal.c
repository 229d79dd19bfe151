/* The WebCaL compiler, and a few turns of whatever it accepts. The input is a peer's letter too. */
#include "tests/fuzz/fuzz.h"
#include "webcal/runtime.h"

static ca_webcal_climate climate(void *context)
{
    (void)context;
    return (ca_webcal_climate){.capacity = 1000};
}

static void leave_alone(void *context, ca_webcal_document *document)
{
    (void)context, (void)document;
}

static void run(const ca_webcal_program *program, const char *data, apr_pool_t *pool)
{
    ca_webcal_documents *documents = ca_webcal_documents_make(leave_alone, NULL, pool);
    ca_webcal_runtime *runtime =
        ca_webcal_start(program, &(ca_webcal_host){.climate = climate}, documents, NULL, 1e9, pool);
    const char *letter = strstr(data, "{\"");
    for (int turn = 1; turn <= 3; turn++) {
        const char *url = apr_psprintf(pool, "http://h/%d.gif", turn);
        double now = 1e9 + turn * turn * turn * turn;
        ca_webcal_document document = {.name = url, .url = url, .size = 400, .footprint = 400};
        ca_webcal_hear_request(runtime, &(ca_webcal_request){.url = url, .sender = "v"}, now);
        ca_webcal_hear_response(runtime, &(ca_webcal_response){.url = url, .sender = "p"}, now);
        if (letter)
            ca_webcal_receive(runtime, "p", letter, strcspn(letter, "\n"), now);
        if (ca_webcal_place(runtime, &document, now))
            ca_webcal_documents_put(documents, &document);
        ca_webcal_advance(runtime, now);
    }
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    const char *report = NULL;
    const ca_webcal_program *program =
        ca_webcal_compile(&(ca_webcal_file){"p.wcl", data, size}, 1, &report, pool);
    REQUIRE(program || strstr(report, ": error: "));
    if (!program)
        return;
    REQUIRE(ca_text_ends(ca_webcal_draw(program, pool), "}\n"));
    run(program, data, pool);
}
