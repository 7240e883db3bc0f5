#include "probes/search/search.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "probes/layout/map.h"
#include "probes/search/identify.h"
#include "probes/search/legs.h"
#include "probes/search/shape.h"
#include "probes/search/strides.h"
#include "probes/search/survey.h"

/* Seven minutes at the default rate cap, forty once reads are known to collide, and seventy once an
 * answer waits to be seconded. Most searches need a few hundred. */
#define BUDGET_READS 8000
#define SIGNAL_BUDGET_READS 48000
#define CLAIM_BUDGET_READS 84000
#define MAX_CLAIMS 4
#define MAX_TRIES 4
#define REFERENCE_BATCHES 3
/* A concatenation is looked for in windows of this part of the span. */
#define WINDOWS 128
/* A small batch has a heat of about 2.2 on one disk, 1.7 on two and 1.1 on eight. */
#define LUKEWARM_HEAT 1.3
#define HOT_HEAT 1.95
/* Near misses of a long pattern are lukewarm. After so many, only hot strides are followed. */
#define MAX_LUKEWARM 3
#define TWO_DISK_PACE 1.35
#define MANY_DISK_PACE 0.9

struct search {
    struct lab lab;
    struct estimate *estimate;
    const struct geometry *hint; /* or NULL. It seconds an answer that agrees with it */
    bool signal;                 /* some stride was warm */
    unsigned lukewarm;
    /* The latest answers that were shaky or hard to reach. One stands when it is found again. */
    struct geometry claims[MAX_CLAIMS];
    unsigned claim_count;
};

/* One walk through the likely strides. */
struct pass {
    enum strides_scope scope;
    struct style style;
    double effect; /* the least gain in heat that it looks for */
    unsigned strides;
};

static const struct pass first_pass = {STRIDES_USUAL, STYLE_SMALL, 0.6, 10};
static const struct pass narrow_pass = {STRIDES_NARROW, STYLE_LARGE, 0.25, 3};
static const struct pass two_leg_pass = {STRIDES_NARROW, STYLE_RACE(2), 0.35, 3};
static const struct pass three_leg_pass = {STRIDES_NARROW, STYLE_RACE(3), 0.35, 3};
static const struct pass second_pass = {STRIDES_USUAL, STYLE_SMALL, 0.6, 60};
static const struct pass careful_pass = {STRIDES_USUAL, STYLE_MIXED, 0.3, 12};
static const struct pass last_pass = {STRIDES_ALL, STYLE_SMALL, 0.6, BUDGET_READS};

static void begin_pass(struct lab *lab, const struct pass *pass)
{
    lab->prober->stage = "looking for the pattern";
    lab->style = pass->style;
}

/* Records the estimate, and says whether earlier claims back it more often than not. */
static bool claim(struct search *search)
{
    unsigned earlier = search->claim_count < MAX_CLAIMS ? search->claim_count : MAX_CLAIMS;
    unsigned backing = 0;
    for (unsigned i = 0; i < earlier; i++)
        backing += estimate_lists(search->estimate, &search->claims[i]);
    search->claims[search->claim_count++ % MAX_CLAIMS] = search->estimate->candidates[0];
    return 2 * backing > earlier;
}

static bool identify(struct search *search, const struct pass *pass, struct arm stride)
{
    struct lab *lab = &search->lab;
    bool claimed = false;
    for (unsigned i = 0; i < MAX_TRIES && (i == 0 || claimed); i++) {
        begin_pass(lab, pass);
        while (claimed && stride.count < REFERENCE_BATCHES)
            arm_sample(lab, &stride);
        enum identity identity = identify_from_stride(lab, &stride, search->estimate);
        if (identity == IDENTITY_NONE)
            continue;
        bool easy = search->claim_count == 0 && lab->reads < BUDGET_READS;
        bool expected = search->hint && estimate_lists(search->estimate, search->hint);
        if ((identity == IDENTITY_FIRM && easy) || expected || claim(search))
            return true;
        claimed = true;
        lab->budget = CLAIM_BUDGET_READS;
        stride = (struct arm){.stride_bytes = estimate_pattern_bytes(search->estimate)};
    }
    return false;
}

static bool try_stride(struct search *search, const struct pass *pass, uint64_t stride_bytes,
                       struct arm *random)
{
    struct lab *lab = &search->lab;
    while (random->count < REFERENCE_BATCHES)
        arm_sample(lab, random);
    struct arm stride = {.stride_bytes = stride_bytes};
    if (!arm_hotter(lab, &stride, random, pass->effect, (struct odds){7, 1.5}))
        return false;
    /* Such a stride avoids some disks but still spreads over many. A later one will do better. */
    if (lab_style_is_small(lab) &&
        arm_heat(&stride) < (search->lukewarm < MAX_LUKEWARM ? LUKEWARM_HEAT : HOT_HEAT))
        return false;
    search->lukewarm += lab_style_is_small(lab) && arm_heat(&stride) < HOT_HEAT && !lab->loaded;
    search->signal = true;
    if (lab->budget < SIGNAL_BUDGET_READS)
        lab->budget = SIGNAL_BUDGET_READS;
    bool found = identify(search, pass, stride);
    /* The load may have changed since the reference was taken. */
    *random = (struct arm){0};
    begin_pass(lab, pass);
    return found;
}

/* random is the arm of reads anywhere, in the style of the pass. */
static bool run_pass_from(struct search *search, const struct pass *pass, struct arm *random)
{
    struct lab *lab = &search->lab;
    if (!lab_live(lab))
        return false;
    begin_pass(lab, pass);
    struct strides *strides =
        strides_new(pass->scope, lab->prober->device->size_bytes, lab_max_stride_bytes(lab));
    if (!strides) {
        lab->error = -ENOMEM;
        return false;
    }
    bool found = false;
    for (unsigned i = 0; i < pass->strides && !found && lab_live(lab); i++) {
        uint64_t stride_bytes = strides_next(strides, lab_roomy_stride_bytes(lab));
        if (stride_bytes == 0)
            break;
        if (i % 4 == 3)
            arm_sample(lab, random);
        found = try_stride(search, pass, stride_bytes, random);
    }
    strides_free(strides);
    return found;
}

static bool run_pass(struct search *search, const struct pass *pass)
{
    struct arm random = {0};
    return run_pass_from(search, pass, &random);
}

static bool try_hint(struct search *search)
{
    const struct geometry *hint = search->hint;
    if (!hint || geometry_problem(hint) || !level_has_chunks(hint->level))
        return false;
    uint64_t pattern_bytes = map_pattern_chunks(hint) * hint->chunk_bytes;
    struct arm random = {0};
    begin_pass(&search->lab, &first_pass);
    return pattern_bytes % CHUNK_UNIT_BYTES == 0 &&
           pattern_bytes <= lab_max_stride_bytes(&search->lab) &&
           try_stride(search, &first_pass, pattern_bytes, &random);
}

/* A plain disk reads like a mirror that has lost a leg, or that reads only one. */
static bool try_unstriped(struct search *search, unsigned max_legs)
{
    unsigned legs = legs_count(&search->lab, 0, max_legs);
    if (legs == 0)
        return false;
    /* A striped mirror with one copy fewer keeps nearly all its disks busy too. */
    if (legs > 2 && run_pass(search, legs == 3 ? &two_leg_pass : &three_leg_pass))
        return true;
    struct estimate *estimate = search->estimate;
    estimate->count = 0;
    if (legs == 1)
        estimate->candidates[estimate->count++] =
            (struct geometry){.level = LEVEL_SINGLE, .disks = 1};
    estimate->candidates[estimate->count++] =
        (struct geometry){.level = LEVEL_RAID1, .disks = legs == 1 ? 2 : legs};
    return true;
}

/* Whether a small part of the device is unstriped, although the whole is not. */
static bool is_concatenation(struct lab *lab)
{
    uint64_t span_bytes = lab->span_bytes;
    if (span_bytes / WINDOWS < SURVEY_MIN_SPAN_BYTES)
        return false;
    lab->span_bytes /= WINDOWS;
    bool unstriped = legs_count(lab, 0, 1) > 0;
    lab->span_bytes = span_bytes;
    return unstriped;
}

/* Where zones or joined arrays differ, the first part of the device may still be regular. */
static bool try_leading_part(struct search *search)
{
    struct lab *lab = &search->lab;
    uint64_t span_bytes = lab->span_bytes;
    if (span_bytes / 8 < SURVEY_MIN_SPAN_BYTES)
        return false;
    lab->span_bytes = span_bytes / 8 / MIB * MIB;
    if (run_pass(search, &first_pass))
        return true;
    lab->span_bytes = span_bytes;
    return false;
}

static void conclude(struct search_result *result, enum search_outcome outcome, const char *reason)
{
    *result = (struct search_result){.outcome = outcome};
    snprintf(result->reason, sizeof(result->reason), "%s", reason);
}

static void give_up(const struct search *search, struct search_result *result)
{
    if (search->lab.loaded)
        conclude(result, SEARCH_BUSY,
                 "Other traffic hides which reads share a disk. Try again when it is lighter.");
    else if (search->signal)
        conclude(result, SEARCH_INCONCLUSIVE,
                 "Some reads collide as on an array, but no layout passed its confirmation.");
    else
        conclude(
            result, SEARCH_NO_SIGNAL,
            "Reads spread over several disks, but in no pattern that repeats within this "
            "device. It may be a small part of a large array, or a pool without fixed stripes.");
}

/* Arrays on which even random reads mostly collide. */
static bool try_narrow(struct search *search)
{
    return try_unstriped(search, MAX_LEGS) ||
           (!search->lab.loaded &&
            (run_pass(search, &two_leg_pass) || run_pass(search, &three_leg_pass))) ||
           run_pass(search, &narrow_pass);
}

/* The pace of random reads hints at the number of disks, which decides what to try first. */
static bool try_likely(struct search *search)
{
    struct lab *lab = &search->lab;
    struct arm random = {0};
    begin_pass(lab, &first_pass);
    while (random.count < REFERENCE_BATCHES)
        arm_sample(lab, &random);
    double pace = arm_heat(&random);
    if (pace > TWO_DISK_PACE && try_unstriped(search, 2))
        return true;
    if (run_pass_from(search, &first_pass, &random))
        return true;
    if (pace > MANY_DISK_PACE)
        return try_narrow(search) || run_pass(search, &second_pass);
    return run_pass(search, &second_pass) || try_narrow(search);
}

static void explore(struct search *search, struct search_result *result)
{
    if (try_hint(search) || try_likely(search))
        return;
    if (!search->signal && is_concatenation(&search->lab)) {
        conclude(result, SEARCH_NO_SIGNAL,
                 "Nearby reads share one disk and distant ones do not: the device joins disks end "
                 "to end, and has no stripes to measure.");
        return;
    }
    if (!run_pass(search, &careful_pass) && !try_unstriped(search, MAX_LEGS) &&
        !try_leading_part(search) && !run_pass(search, &last_pass))
        give_up(search, result);
}

static const struct {
    enum search_outcome outcome;
    const char *reason;
} refusals[] = {
    [SURVEY_TOO_SMALL] = {SEARCH_NO_SIGNAL, "The device is too small: timing needs 256 MiB, or "
                                            "drives answer from what they have read ahead."},
    [SURVEY_INSTANT] = {SEARCH_NO_SIGNAL, "Reads return too quickly for a spinning disk: this is "
                                          "flash, a cache or space that was never written."},
    [SURVEY_CACHED] = {SEARCH_NO_SIGNAL,
                       "Most reads never reach a disk: a cache answers them, or much of the "
                       "space was never written."},
    [SURVEY_STEADY] = {SEARCH_NO_SIGNAL, "Reads show no seek or rotation: this is flash or a "
                                         "cache, behind a slow link."},
    [SURVEY_SATURATED] = {SEARCH_BUSY, "The device is saturated: reads mostly wait for other "
                                       "traffic. Try again when it is lighter."},
};

int search_geometry(struct prober *prober, const struct geometry *hint,
                    struct search_result *result)
{
    conclude(result, SEARCH_INCONCLUSIVE, "The search was cut short.");
    struct search *search = calloc(1, sizeof(*search));
    if (!search)
        return -ENOMEM;
    struct lab *lab = &search->lab;
    lab->prober = prober;
    lab->budget = BUDGET_READS;
    search->estimate = &result->estimate;
    search->hint = hint;

    enum survey_verdict verdict = survey_device(lab);
    if (verdict == SURVEY_USABLE) {
        conclude(result, SEARCH_FOUND, "");
        explore(search, result);
    } else {
        conclude(result, refusals[verdict].outcome, refusals[verdict].reason);
    }
    if (result->outcome == SEARCH_FOUND && lab->span_bytes < prober->device->size_bytes) {
        result->estimate.span_start_bytes = lab->start_bytes;
        result->estimate.span_bytes = lab->span_bytes;
    }
    int r = lab->error;
    if (r < 0)
        conclude(result, SEARCH_INCONCLUSIVE, "The search was cut short.");
    free(search);
    return r;
}
