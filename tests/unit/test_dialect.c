#include "core/dialect.h"
#include "tests/unit/unit.h"

static const char *tags(const char *lines)
{
    return joined(ca_dialect_tags(headers_of(lines), pool));
}

static const char *reply(const char *lines, bool unsafe)
{
    apr_array_header_t *scopes = ca_scope_list(pool);
    ca_dialect_read_reply(headers_of(lines), "h", unsafe, scopes);
    return described(scopes);
}

static const char *request(const char *method, const char *address, const char *lines)
{
    ca_purge purge;
    ca_url url = url_of(address);
    const char *error = ca_dialect_read_request(method, &url, headers_of(lines), &purge, pool);
    EXPECT_TRUE(!error == (purge.scopes->nelts > 0));
    return error ? error
                 : apr_pstrcat(pool, described(purge.scopes), purge.widened ? " (widened)" : "",
                               NULL);
}

TEST(tags_of_every_dialect_are_merged_whatever_their_case)
{
    EXPECT_TEXT(tags("cacheaware-tags: b a\nCacheAware-Tags: c, a\nSURROGATE-KEY: d\nxkey: e\n"
                     "Cache-Tag: f,g\nCache-Tags: node:1\nPurge-Cache-Tags: h\nX-Cache-Tags: i\n"
                     "X-Magento-Tags: j,k\nX-LiteSpeed-Tag: public:l, m\nX-Other: z"),
                "a|b|c|d|e|f|g|h|i|j|k|l|m|node:1");
}

TEST(cache_groups_are_structured_strings)
{
    EXPECT_TEXT(tags("Cache-Groups: \"a b\";x=1, \"c,d\", 7"), "a%20b|c,d");
    EXPECT_TEXT(tags("Cache-Groups: \"a"), "");
}

TEST(tags_past_a_limit_give_no_list)
{
    const char *most = numbered(CA_LIMIT_TAGS, ' '), *longest = repeat("x", CA_LIMIT_TAG_LENGTH);
    EXPECT_TRUE(tags(apr_psprintf(pool, "xkey: %s\nCache-Tag: %s", most, most)));
    EXPECT_TEXT(tags(apr_psprintf(pool, "xkey: %s more", most)), NULL);
    EXPECT_TEXT(tags(apr_psprintf(pool, "xkey: %s", longest)), longest);
    EXPECT_TEXT(tags(apr_psprintf(pool, "xkey: x%s", longest)), NULL);
}

TEST(only_standard_headers_stay_visible)
{
    const char *const *hidden =
        LIST("cacheaware-refresh", "CacheAware-Anything", "Surrogate-Key", "XKEY", "Cache-Tag",
             "X-Magento-Tags", "X-Litespeed-Cache-Control", "X-LiteSpeed-Purge");
    const char *const *visible =
        LIST("Cache-Groups", "Cache-Group-Invalidation", "CDN-Cache-Control", "Cache-Control",
             "Cache-Status", "CacheAware", "ETag", "");
    for (; *hidden; hidden++)
        EXPECT(ca_dialect_is_private(*hidden), "for %s", *hidden);
    for (; *visible; visible++)
        EXPECT(!ca_dialect_is_private(*visible), "for %s", *visible);
}

TEST(invalidating_headers_are_told_from_tagging_ones)
{
    EXPECT_TRUE(ca_dialect_invalidates("cache-group-invalidation"));
    EXPECT_TRUE(ca_dialect_invalidates("CacheAware-Invalidate"));
    EXPECT_TRUE(!ca_dialect_invalidates("CacheAware-Tags"));
    EXPECT_TEXT(reply("CacheAware-Tags: a\nxkey-purge: b", true), "");
}

TEST(a_reply_invalidates_tags_urls_and_prefixes)
{
    EXPECT_TEXT(reply("CacheAware-Invalidate: a,b /c,d, /e/* https://H:8443/f#g", false),
                "tag a on h; tag b on h; URL /c,d on h; prefix /e/ on h; URL /f on h");
}

TEST(a_reply_cannot_reach_another_host)
{
    EXPECT_TEXT(reply("CacheAware-Invalidate: http://other/ http://h@other/* http://*/\n"
                      "X-LiteSpeed-Purge: url=http://other/",
                      true),
                "");
}

TEST(group_invalidation_counts_only_after_an_unsafe_method)
{
    EXPECT_TEXT(reply("Cache-Group-Invalidation: \"a\"", false), "");
    EXPECT_TEXT(reply("Cache-Group-Invalidation: \"a\"", true), "tag a on h");
}

TEST(litespeed_purges_are_read_part_by_part)
{
    EXPECT_TEXT(reply("X-LiteSpeed-Purge: public,stale,tag=a,b; url=/c, /d; private, *", false),
                "soft tag a on h; soft tag b on h; URL /c on h; URL /d on h");
    EXPECT_TEXT(reply("X-LiteSpeed-Purge: *", false), "prefix / on h");
    EXPECT_TEXT(reply("X-Litespeed-Purge2: tag=a*", false), "prefix / on h");
    EXPECT_TEXT(reply("X-LiteSpeed-Purge: private, tag=a, tag=public:b", false), "tag b on h");
}

TEST(litespeed_lines_that_apache_joined_keep_their_own_modes)
{
    EXPECT_TEXT(reply("X-LiteSpeed-Purge: stale, public, a, private, b, public, c", false),
                "soft tag a on h; tag c on h");
}

TEST(four_methods_purge)
{
    for (const char *const *method = LIST("PURGE", "BAN", "PURGEKEYS", "PURGETAGS"); *method;
         method++)
        EXPECT_TRUE(ca_dialect_is_purge_method(*method));
    EXPECT_TRUE(!ca_dialect_is_purge_method("DELETE"));
}

TEST(a_plain_purge_takes_its_target)
{
    EXPECT_TEXT(request("PURGE", "http://h:81/a(1)?b=2", "X-Purge-Method: default"),
                "URL /a(1)?b=2 on h");
    EXPECT_TEXT(request("PURGE", "http://127.0.0.1/a/*", ""), "prefix /a/ on 127.0.0.1");
    EXPECT_PART(request("PURGE", "http://h/a.php!k=v.html", ""), "URL /a.php?k=v on h");
}

TEST(a_purge_with_tags_leaves_its_target)
{
    const char *const *names = LIST("CacheAware-Tags", "CacheAware-Invalidate", "Surrogate-Key",
                                    "xkey", "Cache-Tag", "Cache-Tags");
    for (; *names; names++)
        EXPECT_TEXT(request("PURGE", "http://h/x", apr_psprintf(pool, "%s: a b", *names)),
                    "tag a on h; tag b on h");
}

TEST(tags_sent_to_an_address_reach_every_host)
{
    for (const char *const *url = LIST("http://127.0.0.1:81", "http://[::1]", "http://LOCALHOST");
         *url; url++)
        EXPECT_TEXT(request("PURGE", *url, "xkey: a"), "tag a on every host");
    EXPECT_TEXT(request("PURGE", "http://1.example", "xkey: a"), "tag a on 1.example");
}

TEST(wordpress_purges_by_regex_and_by_tags)
{
    EXPECT_TEXT(request("PURGE", "http://h/blog/.*", "X-Purge-Method: regex"),
                "prefix /blog/ on h");
    EXPECT_TEXT(request("PURGE", "http://h/?p=.*", "X-Purge-Method: regex"), "prefix /?p= on h");
    EXPECT_TEXT(request("PURGE", "http://h/", "X-Purge-Method: tags\nX-Cache-Tags-Pattern: a|b"),
                "tag a on h; tag b on h");
}

TEST(magento_purges_by_pattern)
{
    EXPECT_TEXT(request("PURGE", "http://h/", "X-Magento-Tags-Pattern: ((^|,)a(,|$))"),
                "tag a on h");
    EXPECT_TEXT(request("PURGE", "http://localhost/", "X-Magento-Tags-Pattern: .*"),
                "prefix / on every host");
    EXPECT_TEXT(request("PURGE", "http://h/", "X-Magento-Tags-Pattern: cat_.*"),
                "prefix / on h (widened)");
}

TEST(foshttpcache_purges_by_keys_tags_and_bans)
{
    EXPECT_TEXT(request("PURGEKEYS", "http://h/", "xkey-softpurge: a\nxkey-purge: b"),
                "soft tag a on h; tag b on h");
    EXPECT_TEXT(request("PURGETAGS", "http://h/", "X-Cache-Tags: a[1],b"),
                "tag a[1] on h; tag b on h");
    EXPECT_TEXT(request("BAN", "http://h/",
                        "X-Host: .*\nX-Url: .*\nX-Content-Type: .*\nX-Cache-Tags: (a|b)(,.+)?$"),
                "tag a on h; tag b on h");
}

TEST(a_condition_that_is_left_out_is_reported_as_widening)
{
    EXPECT_TEXT(request("BAN", "http://h/", "X-Url: ^/a\nX-Cache-Tags: b"), "tag b on h (widened)");
    EXPECT_TEXT(request("BAN", "http://h/", "X-Url: ^/a\nX-Content-Type: image"),
                "prefix /a on h (widened)");
}

TEST(x_host_chooses_among_hosts_and_never_adds_one)
{
    const char *lines = "X-Host: ^(h|i)$\nX-Url: ^/a$";
    EXPECT_TEXT(request("BAN", "http://127.0.0.1/", lines), "URL /a on h; URL /a on i");
    EXPECT_TEXT(request("BAN", "http://h/", lines), "URL /a on h");
    EXPECT_PART(request("BAN", "http://j/", lines), "another site");
}

TEST(a_purge_that_names_nothing_is_refused)
{
    EXPECT_PART(request("PURGEKEYS", "http://h/", ""), "names nothing");
    EXPECT_PART(request("PURGE", "http://h/", "Surrogate-Key:"), "names nothing");
    EXPECT_PART(request("PURGE", "http://h/", "X-Purge-Method: tags"), "names nothing");
    EXPECT_PART(request("PURGE", "http://h/", "CacheAware-Invalidate: http://i/"), "names nothing");
}

TEST(a_purge_with_one_fault_purges_nothing)
{
    const char *too_many = apr_psprintf(pool, "xkey: %s", numbered(CA_LIMIT_TAGS + 1, ' '));
    const char *too_long = apr_psprintf(pool, "xkey: a %s", repeat("x", CA_LIMIT_TAG_LENGTH + 1));
    EXPECT_PART(request("BAN", "http://h/", "xkey: a\nCache-Tags: (b"), "( without");
    EXPECT_PART(request("PURGE", "http://h/", too_many), "more than 4096");
    EXPECT_PART(request("PURGE", "http://h/", too_long), "longer than 1024");
    EXPECT_PART(request("BAN", "http://[::1]/", "X-Host: ^[a-p][a-p]$\nCache-Tags: [a-p][a-p]"),
                "X-Host multiplies");
}
