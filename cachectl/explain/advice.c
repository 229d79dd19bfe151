#include "cachectl/explain/advice.h"

#define STATUS_OK 200
#define ONCE_MORE "Nothing is wrong with the page; ask again."
#define SEE_PHP_LOG "Look in PHP's and Apache's error logs."

/* "{}" stands for the culprit. */
typedef struct {
    const char *why, *mend;
    const char *evidence; /* a header of the reply that shows it */
} wording;

static const wording wordings[CA_REASON_COUNT] = {
    [CA_REASON_STATIC] = {"It is a static file, which Apache sends without PHP.",
                          "Nothing: it needs no page cache."},
    [CA_REASON_COOKIE] = {"The request has the cookie {}, so the page may be one visitor's own.",
                          "If it changes nothing on the page: CacheAwareIgnoreCookie {}. If it "
                          "chooses a language or theme: CacheAwareVaryCookie {}. If it is a login, "
                          "this is as it should be. CacheAwareBypassCookie wins over both."},
    [CA_REASON_CREDENTIALS] = {"The request has credentials in {}.",
                               "Nothing: such a reply is never shared. If a proxy adds that header "
                               "to every request, name it in CacheAwareIgnoreHeader."},
    [CA_REASON_REQUEST_HEADER] = {"The request has {}, which only the application can answer.",
                                  "Leave that header out."},
    [CA_REASON_ENVIRONMENT] = {"Apache's variable no-cache is set for this request.",
                               "Look for it in SetEnv, SetEnvIf and RewriteRule [E=]."},
    [CA_REASON_LONG_URL] = {"The URL is over 8,000 bytes long.", "Shorten it."},
    [CA_REASON_ODD_URL] = {"The URL or the Host header is not valid.", "Correct it."},
    [CA_REASON_PARTIAL] = {"The application sent a part of the page, or a 304.",
                           "Ask without Range and If- headers."},
    [CA_REASON_UNKNOWN_HEADER] = {"The request has the header {}, on which the page might depend, "
                                  "so it is left to cachemgrd to fetch the page.",
                                  "If a proxy adds it and the application does not read it: "
                                  "CacheAwareIgnoreHeader {}."},
    [CA_REASON_UNHIDDEN] = {"The page was private a while ago, so PHP saw this request's ignored "
                            "cookies or parameters.",
                            ONCE_MORE},
    [CA_REASON_REFLECTED] = {"The page repeats the request's {}, which differs between visitors.",
                             "Take it out of the page, put it in a fragment, or send Vary."},
    [CA_REASON_BUSY] = {"Another request was making the page.", ONCE_MORE},
    [CA_REASON_OVERTAKEN] = {"The page was purged while PHP was making it.",
                             "If that happens each time, the page invalidates itself: look for "
                             "a write, such as a view counter, to a table or tag that it has."},
    [CA_REASON_ABORTED] = {"The client left before the end.", "Allow more time with --timeout."},
    [CA_REASON_SILENT] =
        {"Neither the page nor Apache's configuration says how long it may be kept.",
         "Set CacheAwareDefault T600, or have the page send CacheAware-Refresh."},
    [CA_REASON_BAD_REFRESH] = {"The page's CacheAware-Refresh header is not valid.",
                               "Send T and seconds, such as T1800, or N or A."},
    [CA_REASON_NO_STORE] = {"The reply forbids storing it.",
                            "If it is the same for everyone, stop sending no-store. PHP's "
                            "session_start() sends it.",
                            "Cache-Control"},
    [CA_REASON_PRIVATE] = {"The reply says that it is private.",
                           "If it is the same for everyone, stop sending private.",
                           "Cache-Control"},
    [CA_REASON_EXPIRED] = {"The reply's own headers give it no lifetime.",
                           "Have the page send CacheAware-Refresh, which wins over them.",
                           "Cache-Control"},
    [CA_REASON_STATUS] = {"The reply has status {}, and only 200 is stored unasked.",
                          "Explain the page that it leads to, or send Cache-Control: max-age with "
                          "it. 401 and 403 are never stored.",
                          "Location"},
    [CA_REASON_SET_COOKIE] = {"The reply sets the cookie {}.",
                              "Set it, or start the session, only where it is needed. If it "
                              "changes nothing on any page: CacheAwareIgnoreCookie {}."},
    [CA_REASON_VARY_STAR] = {"The reply says that it differs for every request.",
                             "Name in Vary the headers on which it depends.", "Vary"},
    [CA_REASON_NONCE] = {"Its Content-Security-Policy has a nonce, which must not be used twice.",
                         "Allow the scripts by their hashes."},
    [CA_REASON_STREAM] = {"The reply is a stream without an end.", "Nothing.", "Content-Type"},
    [CA_REASON_REDIRECTED] = {"The handler passed the request on inside Apache, as Action does.",
                              "Run PHP by SetHandler, ProxyPassMatch or mod_php."},
    [CA_REASON_LARGE_BODY] = {"The body is larger than CacheAwareMaxSize.", "Raise that."},
    [CA_REASON_LARGE_HEADERS] = {"The reply's headers are over 256 KB.", "Send fewer."},
    [CA_REASON_TAGS] = {"The page has over 4,096 tags, or one over 1,024 bytes.", "Send fewer."},
    [CA_REASON_ERROR] = {"The application failed: {}.", SEE_PHP_LOG},
    [CA_REASON_CUT_OFF] = {"The reply ended too soon.", SEE_PHP_LOG},
    [CA_REASON_EMPTY] = {"The reply has no body.", SEE_PHP_LOG},
    [CA_REASON_SMALL_BODY] = {"The page is shorter than CacheAwareMinSize.",
                              "If it is whole, lower that."},
    [CA_REASON_NO_MARKER] = {"The page does not end in {}.",
                             "If it is whole, change CacheAwareEndMarker. " SEE_PHP_LOG},
    [CA_REASON_PHP_ERROR] = {"The page ends in PHP's fatal error message.", SEE_PHP_LOG},
    [CA_REASON_VARIANTS] = {"The URL has as many variants as it may.",
                            "Vary on fewer headers or cookies.", "Vary"},
    [CA_REASON_NO_SPACE] = {"The cache is short of space.", "Run cachectl doctor."},
    [CA_REASON_UNAVAILABLE] = {"Apache cannot use the cache directory: {}.",
                               "Run cachectl doctor."},
    [CA_REASON_PLACEMENT] =
        {"The WebCaL policy chose not to store it.",
         "See the StoreIf rules in the files that cachemgrd's webcal line names."},
    [CA_REASON_USER] = {"The request is a logged-in user's, and the page does not say whose it is.",
                        "Have it send CacheAware-User: shared, or own."},
    [CA_REASON_SAW_USER] = {"A shared page is stored only from a run that saw no user.", ONCE_MORE},
    [CA_REASON_LARGE_SHELL] = {"The ESI shell is over 1 MB, or has too many elements.",
                               "Move a part of it into a fragment."},
    [CA_REASON_INCLUDES] = {"The page includes another inside Apache, whose access rules a hit "
                            "would skip.",
                            "Use <esi:include> for it."},
};

/* Details that are no reason of the page cache, by how they begin. "{}" stands for the rest. */
static const struct {
    const char *start;
    wording words;
} others[] = {
    {"applet: wrong input",
     {"The query applet refuses a value of the form.", "The reply's body says which.", NULL}},
    {"applet: ",
     {"The query applet left the form to its script: {}.",
      "Compare the form with the applet's declaration, and see the log of cachemgrd.", NULL}},
    {"applet",
     {"The query applet asked its back end, and could not keep the result.",
      "Look for writes to its tables, or raise its memory.", NULL}},
    {"answered by the policy",
     {"The WebCaL policy answered in the application's place.",
      "See the files that cachemgrd's webcal line names.", NULL}},
};

/* Undoes ca_refusal_describe. Where one text begins another, the longer wins. */
static ca_refusal read_detail(const char *detail, apr_pool_t *pool)
{
    ca_refusal found = CA_ACCEPTED;
    size_t longest = 0;
    for (ca_reason reason = CA_REASON_NONE + 1; reason < CA_REASON_COUNT; reason++) {
        const char *text = ca_refusal_describe((ca_refusal){reason, NULL}, pool);
        size_t length = strlen(text);
        if (length <= longest || !ca_text_starts(detail, text) || !strchr(" ", detail[length]))
            continue;
        found = (ca_refusal){reason, detail[length] ? detail + length + 1 : NULL};
        longest = length;
    }
    return found;
}

static const char *fill(const char *text, const char *culprit, apr_pool_t *pool)
{
    const char *done = "";
    for (const char *gap; (gap = strstr(text, "{}")); text = gap + 2)
        done = apr_psprintf(pool, "%s%.*s%s", done, (int)(gap - text), text,
                            culprit ? culprit : "(unnamed)");
    return apr_pstrcat(pool, done, text, NULL);
}

static ca_advice for_silence(const ca_probed *reply, apr_pool_t *pool)
{
    const char *location = apr_table_get(reply->headers, "Location");
    if (location)
        return (ca_advice){.why = apr_psprintf(pool,
                                               "The request was redirected to %s before it "
                                               "reached the cache.",
                                               location),
                           .mend = "Explain that URL."};
    if (reply->status >= 400)
        return (ca_advice){.why = apr_psprintf(pool,
                                               "The request got status %ld before it reached "
                                               "the cache, or the cache is off for it.",
                                               reply->status),
                           .mend = "Check the URL, and Apache's access rules and error log."};
    return (ca_advice){.why = "The reply has no Cache-Status from CacheAware, so the cache is off "
                              "for this URL, or another server answered.",
                       .mend = "Set CacheAware On for it and reload Apache; cachectl doctor checks "
                               "the module. --connect goes past a proxy or CDN."};
}

ca_advice ca_advice_for(const ca_probed *reply, apr_pool_t *pool)
{
    if (!reply->ours)
        return for_silence(reply, pool);
    const char *detail = apr_table_get(reply->ours, "detail");
    ca_advice advice = {read_detail(detail ? detail : "", pool), detail, NULL, NULL};
    const wording *words = &wordings[advice.refusal.reason];
    const char *gap = advice.refusal.culprit;
    for (size_t i = 0; detail && !words->why && i < CA_COUNT(others); i++)
        if (ca_text_starts(detail, others[i].start)) {
            words = &others[i].words;
            gap = detail + strlen(others[i].start);
        }
    if (!words->why) {
        advice.why = apr_pstrcat(pool, "The cache says: ", reply->cache_status, NULL);
        return advice;
    }
    advice.why = fill(words->why, gap, pool);
    advice.mend = fill(words->mend, gap, pool);
    if (ca_text_same(apr_table_get(reply->ours, "fwd"), "stale") && reply->status == STATUS_OK &&
        advice.refusal.reason == CA_REASON_ERROR)
        advice.why = apr_pstrcat(pool, advice.why, " The last good copy took its place.", NULL);
    const char *shown =
        words->evidence ? apr_table_getm(pool, reply->headers, words->evidence) : NULL;
    if (shown)
        advice.why = apr_psprintf(pool, "%s It has %s: %s", advice.why, words->evidence, shown);
    return advice;
}
