#include "core/reason.h"

static const struct {
    ca_blame blame;
    const char *text;
} reasons[] = {{CA_BLAME_REQUEST, ""},
#define X(constant, blame, text) {CA_BLAME_##blame, text},
               CA_REASONS(X)
#undef X
};

ca_blame ca_reason_blame(ca_reason reason)
{
    return reasons[reason].blame;
}

const char *ca_refusal_describe(ca_refusal refusal, apr_pool_t *pool)
{
    const char *text = reasons[refusal.reason].text;
    if (!refusal.culprit)
        return text;
    return apr_pstrcat(pool, text, " ", ca_text_printable(refusal.culprit, pool), NULL);
}
