/* The files of assets/, compiled into the module. */
#ifndef CA_ASSETS_H
#define CA_ASSETS_H

typedef struct {
    const char *name, *type, *text;
} ca_asset;

/* NULL if there is none of that name. */
const ca_asset *ca_asset_find(const char *name);

#endif
