#include "core/trail.h"
#include "evict/html.h"
#include "evict/knowledge.h"
#include "simulate/hyperdb.h"
#include "tests/unit/unit.h"

#define PATIENCE 100

static const ca_outline *outline_of(const char *html)
{
    ca_url url = url_of("http://example.com/news/today.php");
    ca_outline *outline = apr_pcalloc(pool, sizeof *outline);
    ca_html_outline(html, strlen(html), &url, outline, pool);
    return outline;
}

static ca_page_key key_of(const char *target)
{
    ca_url url = url_of("http://example.com/");
    return ca_page_key_of(ca_trail_id_of_link(target, &url, pool));
}

static bool says(const ca_term *terms, int count, const char *text)
{
    ca_term wanted[32];
    return ca_outline_terms(wanted, 0, CA_COUNT(wanted), text) == count &&
           memcmp(terms, wanted, (size_t)count * sizeof *terms) == 0;
}

TEST(html_gives_its_title_and_the_text_that_a_reader_sees)
{
    const ca_outline *outline = outline_of(
        "<title>Kyoto &amp; NARA</title><style>p { color: red }</style>"
        "<p>Bus\xe2\x80\x94stations, 12 a<script>var hidden</script><!-- no --><b>caf\xc3\xa9");
    EXPECT_TRUE(says(outline->title, outline->title_count, "kyoto nara"));
    EXPECT_TRUE(says(outline->body, outline->body_count, "bus stations caf\xc3\xa9"));
    EXPECT_NUMBER(outline_of("\xe4\xba\xac\xe9\x83\xbd\xe9\xa7\x85")->body_count, 3);
}

TEST(html_gives_the_components_on_its_own_host_once_each)
{
    const char *const wanted[] = {"/style.css",  "/news/a.png", "/b.png",
                                  "/news/c.png", "/app.js",     "/frame.php?a=1&b=2"};
    const ca_outline *outline = outline_of(
        "<link rel=stylesheet href=../style.css><link rel=canonical href=/other>"
        "<img src=' a.png ' srcset='/b.png 1x, c.png 2x'><img src=a.png><img "
        "src=//cdn.example/d.png>"
        "<img src='data:image/png;base64,AA'><script src=http://example.com/app.js></script>"
        "<iframe src='/frame.php?a=1&amp;utm_source=x&amp;b=2'></iframe>");
    EXPECT_NUMBER(outline->component_count, CA_COUNT(wanted));
    for (size_t i = 0; i < CA_COUNT(wanted); i++)
        EXPECT(outline->components[i] == key_of(wanted[i]), "%s", wanted[i]);
    EXPECT_NUMBER(outline_of("<base href=/x/><img src=a.png>")->components[0], key_of("/x/a.png"));
    EXPECT_NUMBER(outline_of("<base href=//cdn.example/><img src=a.png>")->component_count, 0);
}

TEST(html_gives_the_text_of_each_link)
{
    const ca_outline *outline =
        outline_of("<a href=bus.php#top>List of <b>bus</b></a> after <a href=#top>up</a>"
                   "<a href=/map><img alt='City map'></a><a href=http://other.example/>far</a>");
    EXPECT_NUMBER(outline->link_count, 2);
    EXPECT_NUMBER(outline->links[0].target, key_of("/news/bus.php"));
    EXPECT_TRUE(says(outline->links[0].terms, 3, "list of bus") && !outline->links[0].terms[3]);
    EXPECT_TRUE(says(outline->links[1].terms, 2, "city map"));
}

TEST(an_outline_leaves_out_what_does_not_fit)
{
    const char *html = "";
    for (int i = 0; i < 300; i++)
        html = apr_psprintf(pool, "%s<a href=/%d>%s</a><img src=/%d.png>", html, i,
                            repeat("word ", 9), i);
    const ca_outline *outline = outline_of(html);
    EXPECT_NUMBER(outline->link_count, CA_OUTLINE_LINKS);
    EXPECT_NUMBER(outline->component_count, CA_OUTLINE_COMPONENTS);
    EXPECT_NUMBER(outline->body_count, CA_OUTLINE_BODY_TERMS);
}

static int describe(ca_knowledge *knowledge, const char *target, const char *html)
{
    ca_knowledge_describe(knowledge, key_of(target), outline_of(html));
    return ca_knowledge_find(knowledge, key_of(target))->region;
}

static int region_of(const ca_knowledge *knowledge, const char *target)
{
    return ca_knowledge_find(knowledge, key_of(target))->region;
}

/* So that the other words are rare ones. */
static ca_knowledge *seasoned_knowledge(void)
{
    ca_knowledge *knowledge = ca_knowledge_make(PATIENCE, pool);
    for (int i = 0; i < 50; i++)
        describe(knowledge, apr_psprintf(pool, "/%d", i), "home about contact");
    return knowledge;
}

TEST(regions_go_by_rare_words_and_most_by_those_of_the_title)
{
    ca_knowledge *knowledge = seasoned_knowledge();
    int food = describe(knowledge, "/a", "home about contact bread butter salt");
    int sport = describe(knowledge, "/b", "home about contact goal match team");
    EXPECT_TRUE(food && sport && food != sport);
    EXPECT_NUMBER(describe(knowledge, "/c", "home about contact butter knife"), food);
    EXPECT_NUMBER(describe(knowledge, "/d", "<title>goal</title>bread salt"), sport);
    EXPECT_NUMBER(describe(knowledge, "/e", "<p>1234"), 0);
}

TEST(the_anchor_texts_of_a_popular_path_decide_its_region)
{
    ca_knowledge *knowledge = seasoned_knowledge();
    int travel = describe(knowledge, "/travel", "<a href=/station>temples gardens sights</a>");
    int work = describe(knowledge, "/office", "<a href=/station>company branch meeting</a>");
    int own = describe(knowledge, "/station", "express platform");
    EXPECT_TRUE(own != travel && own != work && travel != work);
    ca_knowledge_visit(knowledge, key_of("/travel"), key_of("/station"), 1);
    EXPECT_NUMBER(region_of(knowledge, "/station"), own);
    ca_knowledge_visit(knowledge, key_of("/travel"), key_of("/station"), 2);
    EXPECT_NUMBER(region_of(knowledge, "/station"), travel);
    for (int now = 3; now < 5; now++)
        ca_knowledge_visit(knowledge, key_of("/office"), key_of("/station"), now);
    EXPECT_NUMBER(region_of(knowledge, "/station"), work);
}

TEST(clustering_finds_the_topics_of_hyperdb)
{
    const ca_trace *trace = ca_hyperdb_generate('B', draw(), 20000, pool);
    ca_knowledge *knowledge = ca_knowledge_make(PATIENCE, pool);
    const char *first[CA_REGIONS] = {0};
    int documents = 0, strays = 0;
    for (int32_t object = 0; object < trace->object_count; object++) {
        const char *key = trace->objects[object].key;
        ca_outline outline = {0};
        if (trace->objects[object].is_component)
            continue;
        trace->describe(trace, object, &outline);
        ca_knowledge_describe(knowledge, (ca_page_key)++documents, &outline);
        int region = ca_knowledge_find(knowledge, (ca_page_key)documents)->region;
        first[region] = first[region] ? first[region] : key;
        strays += !region || strncmp(first[region], key, strcspn(key + 1, "/") + 1) != 0;
    }
    EXPECT(documents > 1000 && strays < documents / 20, "%d of %d", strays, documents);
}

static bool is_popular(const ca_knowledge *knowledge, ca_page_key first, ca_page_key second,
                       ca_page_key third)
{
    const ca_path *paths = ca_knowledge_find(knowledge, first)->paths;
    for (const ca_path *path = paths; path < paths + CA_KNOWLEDGE_PATHS; path++)
        if (path->pages[0] == second && path->pages[1] == third)
            return ca_path_is_popular(path);
    return false;
}

static void walk(ca_knowledge *knowledge, ca_page_key first, int64_t start, int64_t stay)
{
    ca_knowledge_visit(knowledge, 0, first, start);
    ca_knowledge_visit(knowledge, first, first + 1, start + 1);
    ca_knowledge_visit(knowledge, first + 1, first + 2, start + 1 + stay);
}

TEST(a_path_is_popular_after_two_walks_without_a_long_stay)
{
    ca_knowledge *knowledge = ca_knowledge_make(PATIENCE, pool);
    walk(knowledge, 1, 0, 5);
    walk(knowledge, 1, 1000, PATIENCE + 1);
    EXPECT_TRUE(is_popular(knowledge, 1, 2, 0) && !is_popular(knowledge, 1, 2, 3));
    walk(knowledge, 1, 2000, PATIENCE);
    for (ca_page_key stray = 10; stray < 30; stray++)
        ca_knowledge_visit(knowledge, 1, stray, 3000 + stray);
    EXPECT_TRUE(is_popular(knowledge, 1, 2, 3));
}

TEST(knowledge_forgets_the_page_that_was_visited_longest_ago)
{
    ca_knowledge *knowledge = ca_knowledge_make(PATIENCE, pool);
    for (ca_page_key page = 2; page <= CA_KNOWLEDGE_PAGES + 1; page++)
        ca_knowledge_visit(knowledge, 1, page, page);
    EXPECT_TRUE(!ca_knowledge_find(knowledge, 2));
    EXPECT_TRUE(ca_knowledge_find(knowledge, 1) && ca_knowledge_find(knowledge, 3));
}

TEST(the_trail_keeps_the_latest_visits_in_order_while_they_are_wanted)
{
    static ca_trail trail;
    ca_trail_visit visits[CA_TRAIL_VISITS];
    EXPECT_TRUE(!ca_trail_is_wanted(&trail, 1));
    for (uint32_t page = 1; page <= CA_TRAIL_VISITS + 5; page++)
        ca_trail_add(&trail, (ca_trail_visit){page - 1, page});
    EXPECT_NUMBER(ca_trail_take(&trail, visits, 1), CA_TRAIL_VISITS);
    for (uint32_t i = 0; i < CA_TRAIL_VISITS; i++)
        EXPECT_TRUE(visits[i].from == i + 5 && visits[i].to == i + 6);
    EXPECT_NUMBER(ca_trail_take(&trail, visits, 2), 0);
    EXPECT_TRUE(ca_trail_is_wanted(&trail, 3) &&
                !ca_trail_is_wanted(&trail, apr_time_from_sec(60)));
}
