#include "mod_cacheaware/monitor/assets.h"

#include "core/text.h"

#define SCRIPT "text/javascript; charset=utf-8"

/* symbol, file, type */
#define ASSETS(X)                                                                                  \
    X(page, "index.html", "text/html; charset=utf-8")                                              \
    X(style, "console.css", "text/css; charset=utf-8")                                             \
    X(icon, "icon.svg", "image/svg+xml")                                                           \
    X(api, "api.js", SCRIPT)                                                                       \
    X(chart, "chart.js", SCRIPT)                                                                   \
    X(console, "console.js", SCRIPT)                                                               \
    X(dom, "dom.js", SCRIPT)                                                                       \
    X(duties, "duties.js", SCRIPT)                                                                 \
    X(format, "format.js", SCRIPT)                                                                 \
    X(overview, "overview.js", SCRIPT)                                                             \
    X(pages, "pages.js", SCRIPT)                                                                   \
    X(queue, "queue.js", SCRIPT)                                                                   \
    X(report, "report.js", SCRIPT)

#define X(symbol, file, type)                                                                      \
    __asm__(".pushsection .rodata\n"                                                               \
            "ca_asset_" #symbol ":\n"                                                              \
            ".incbin \"mod_cacheaware/monitor/assets/" file "\"\n"                                 \
            ".byte 0\n"                                                                            \
            ".popsection");                                                                        \
    extern __attribute__((visibility("hidden"))) const char ca_asset_##symbol[];
ASSETS(X)
#undef X

static const ca_asset assets[] = {
#define X(symbol, file, type) {file, type, ca_asset_##symbol},
    ASSETS(X)
#undef X
};

const ca_asset *ca_asset_find(const char *name)
{
    for (const ca_asset *asset = assets; asset < assets + CA_COUNT(assets); asset++)
        if (strcmp(asset->name, name) == 0)
            return asset;
    return NULL;
}
