/* A centroid is the sum of its members' unit vectors. Terms are hashed into DIMENSIONS. */
#include "evict/regions.h"

#include <math.h>

#include "evict/memory.h"

#define TERMS (UINT16_MAX + 1)
#define DIMENSIONS 8192
#define TITLE_WEIGHT 3.0F /* the paper's omega */
#define NEAR 0.2F         /* the least cosine within a region: the paper's radius */
#define MOST_MEMBERS 1024 /* then a centroid is halved, so that it can drift */
#define IDLE_TURNS 4096   /* a region that nothing has joined for so long makes way */
#define MOST_DOCUMENTS UINT16_MAX
#define MOST_WEIGHTS 64

typedef struct {
    int members;
    float square; /* of the centroid's length */
    int64_t last_turn;
} region;

struct ca_regions {
    float centroids[DIMENSIONS][CA_REGIONS];
    region regions[CA_REGIONS];
    int64_t turn;
    int documents;
    uint16_t documents_with[TERMS];
    uint8_t repeats[TERMS]; /* zeros between calls */
};

typedef struct {
    int count;
    int dimensions[MOST_WEIGHTS];
    float weights[MOST_WEIGHTS];
} vector;

ca_regions *ca_regions_make(apr_pool_t *pool)
{
    return ca_memory_take(sizeof(ca_regions), pool);
}

static float weight_of(const ca_regions *regions, ca_term term, int repeats)
{
    float rarity =
        (float)(regions->documents + 1) / (float)CA_MAX(regions->documents_with[term], 1);
    return (1 + logf((float)repeats)) * logf(rarity);
}

static void count_document(ca_regions *regions, const ca_term *terms, int count)
{
    if (regions->documents == MOST_DOCUMENTS) {
        regions->documents /= 2;
        for (size_t term = 0; term < TERMS; term++)
            regions->documents_with[term] /= 2;
    }
    regions->documents++;
    for (int i = 0; i < count; i++)
        regions->documents_with[terms[i]]++;
}

/* Counts the repeats, and appends the terms that are new to `distinct`. Returns its new length. */
static int tally(ca_regions *regions, const ca_term *terms, int count, ca_term *distinct,
                 int length)
{
    for (int i = 0; i < count; i++) {
        uint8_t *repeats = &regions->repeats[terms[i]];
        if (!*repeats)
            distinct[length++] = terms[i];
        *repeats += *repeats < UINT8_MAX;
    }
    return length;
}

static void keep_weightiest(const ca_regions *regions, const ca_term *terms, int count,
                            ca_content *content)
{
    float weights[CA_CONTENT_TERMS] = {0};
    for (int i = 0, lightest = 0; i < count; i++) {
        float weight = weight_of(regions, terms[i], regions->repeats[terms[i]]);
        if (weight <= weights[lightest])
            continue;
        weights[lightest] = weight;
        content->body[lightest] = terms[i];
        content->repeats[lightest] = regions->repeats[terms[i]];
        lightest = 0;
        for (int other = 1; other < CA_CONTENT_TERMS; other++)
            lightest = weights[other] < weights[lightest] ? other : lightest;
    }
}

ca_content ca_regions_digest(ca_regions *regions, const ca_outline *outline, bool is_new)
{
    ca_content content = {0};
    ca_term distinct[CA_OUTLINE_BODY_TERMS + CA_OUTLINE_TITLE_TERMS];
    int in_body = tally(regions, outline->body, outline->body_count, distinct, 0);
    int count = tally(regions, outline->title, outline->title_count, distinct, in_body);
    if (is_new)
        count_document(regions, distinct, count);
    keep_weightiest(regions, distinct, in_body, &content);
    memcpy(content.title, outline->title, (size_t)outline->title_count * sizeof(ca_term));
    for (int i = 0; i < count; i++)
        regions->repeats[distinct[i]] = 0;
    return content;
}

static void add_weight(vector *sum, ca_term term, float weight)
{
    int at = 0;
    while (at < sum->count && sum->dimensions[at] != term % DIMENSIONS)
        at++;
    if (at == MOST_WEIGHTS)
        return;
    sum->count += at == sum->count;
    sum->dimensions[at] = term % DIMENSIONS;
    sum->weights[at] += weight;
}

static void add_title(const ca_regions *regions, vector *sum, const ca_term *terms, int count)
{
    for (int i = 0; i < count; i++)
        if (terms[i])
            add_weight(sum, terms[i], TITLE_WEIGHT * weight_of(regions, terms[i], 1));
}

/* False if it has no length. */
static bool normalise(vector *sum)
{
    float square = 0;
    for (int i = 0; i < sum->count; i++)
        square += sum->weights[i] * sum->weights[i];
    for (int i = 0; i < sum->count && square > 0; i++)
        sum->weights[i] /= sqrtf(square);
    return square > 0;
}

static int nearest_region(const ca_regions *regions, const vector *unit, float *cosine)
{
    float products[CA_REGIONS] = {0};
    for (int i = 0; i < unit->count; i++)
        for (int number = 0; number < CA_REGIONS; number++)
            products[number] += unit->weights[i] * regions->centroids[unit->dimensions[i]][number];
    int nearest = 0;
    *cosine = 0;
    for (int number = 1; number < CA_REGIONS; number++) {
        float found =
            products[number] > 0 ? products[number] / sqrtf(regions->regions[number].square) : 0;
        if (found > *cosine) {
            *cosine = found;
            nearest = number;
        }
    }
    return nearest;
}

static void scale(ca_regions *regions, int number, float factor)
{
    region *scaled = &regions->regions[number];
    for (size_t dimension = 0; scaled->members && dimension < DIMENSIONS; dimension++) {
        float *weight = &regions->centroids[dimension][number];
        *weight = isnormal(*weight * factor) ? *weight * factor : 0;
    }
    scaled->square *= factor * factor;
    scaled->members = (int)((float)scaled->members * factor);
}

/* An empty region, or 0 if all are in use. */
static int open_region(ca_regions *regions)
{
    int idlest = 1;
    for (int number = 2; number < CA_REGIONS; number++)
        if (regions->regions[number].last_turn < regions->regions[idlest].last_turn)
            idlest = number;
    const region *found = &regions->regions[idlest];
    if (found->members && regions->turn - found->last_turn < IDLE_TURNS)
        return 0;
    scale(regions, idlest, 0);
    return idlest;
}

static void join(ca_regions *regions, int number, const vector *unit)
{
    region *joined = &regions->regions[number];
    for (int i = 0; i < unit->count; i++) {
        float *weight = &regions->centroids[unit->dimensions[i]][number];
        joined->square += unit->weights[i] * (2 * *weight + unit->weights[i]);
        *weight += unit->weights[i];
    }
    joined->last_turn = regions->turn;
    if (++joined->members == MOST_MEMBERS)
        scale(regions, number, 0.5F);
}

int ca_regions_assign(ca_regions *regions, const ca_content *content, const ca_term *anchors,
                      int anchor_count)
{
    vector sum = {0};
    add_title(regions, &sum, anchors, anchor_count);
    add_title(regions, &sum, content->title, CA_OUTLINE_TITLE_TERMS);
    for (int i = 0; i < CA_CONTENT_TERMS && content->body[i]; i++)
        add_weight(&sum, content->body[i],
                   weight_of(regions, content->body[i], content->repeats[i]));
    if (!normalise(&sum))
        return 0;
    regions->turn++;
    float cosine;
    int nearest = nearest_region(regions, &sum, &cosine);
    int opened = cosine < NEAR ? open_region(regions) : 0, chosen = opened ? opened : nearest;
    if (chosen)
        join(regions, chosen, &sum);
    return chosen;
}
