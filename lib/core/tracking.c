#include "core/tracking.h"

#include "core/text.h"

/* A final * stands for any ending. */
static const char *const parameters[] = {
    "utm_*",          "gclid",     "gclsrc",      "dclid",   "gbraid", "wbraid", "gad_source",
    "gad_campaignid", "srsltid",   "fbclid",      "msclkid", "ttclid", "twclid", "yclid",
    "igshid",         "li_fat_id", "mc_cid",      "mc_eid",  "_ga",    "_gl",    "_hsenc",
    "_hsmi",          "mtm_*",     "pk_campaign", "pk_kwd",  NULL};

static const char *const cookies[] = {
    "_ga",        "_ga_*",   "_gid",    "_gat",         "_gat_*",
    "_gac_*",     "_gcl_*",  "__utm*",  "__gads",       "__gpi",
    "_fbp",       "_fbc",    "_pk_*",   "_hj*",         "_clck",
    "_clsk",      "_uetsid", "_uetvid", "_ym_*",        "__hs*",
    "hubspotutk", "__cf_bm", "_cfuvid", "cf_clearance", "wordpress_test_cookie",
    NULL};

static bool listed(const char *name, const char *const *patterns)
{
    for (; *patterns; patterns++) {
        if (**patterns != *name)
            continue;
        size_t length = strlen(*patterns);
        if (strncmp(name, *patterns, (*patterns)[length - 1] == '*' ? length - 1 : length + 1) == 0)
            return true;
    }
    return false;
}

bool ca_tracking_parameter(const char *name, const void *unused)
{
    (void)unused;
    return listed(name, parameters);
}

bool ca_tracking_cookie(const char *name, const void *unused)
{
    (void)unused;
    return listed(name, cookies);
}
