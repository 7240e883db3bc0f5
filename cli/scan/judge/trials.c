#include "cli/scan/judge/trials.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "probes/infer/bursts.h"
#include "probes/util/text.h"

/* As shares of the stroke: reads nearer than this are in one place, and those so far from the
 * middle are at an end. */
#define SAME_PLACE 0.13
#define OFF_MIDDLE 0.22

#define BOUNDARY_PURPOSE "looking for chunk boundaries"

enum stage {
    STAGE_CALIBRATION,
    STAGE_SEARCH,
    STAGE_QUERY, /* of the search too: blockers, and one victim */
    STAGE_AIMED,
    STAGE_OTHER,
};

static enum stage stage_of(const struct recorded_batch *batch)
{
    static const char *const queries[] = {"looking for the pattern", BOUNDARY_PURPOSE,
                                          "matching layouts", "sorting chunks into disks"};
    static const char *const others[] = {"caches", "looking for disks"};
    if (text_index(batch->purpose, queries, COUNT_OF(queries)) < COUNT_OF(queries))
        return STAGE_QUERY;
    if (text_index(batch->purpose, others, COUNT_OF(others)) < COUNT_OF(others))
        return STAGE_OTHER;
    if (strcmp(batch->purpose, "counting mirror legs") == 0)
        return STAGE_SEARCH;
    return strcmp(batch->purpose, "calibrating") == 0 ? STAGE_CALIBRATION : STAGE_AIMED;
}

struct sorting {
    const struct facts *facts;
    struct sampler sampler;
    uint64_t span_bytes;
    struct batch batch; /* the one in hand */
};

static double position_of(const struct sorting *sorting, size_t index)
{
    const struct device_read *read = &sorting->batch.reads[index];
    if (read->target == TARGET_ARRAY)
        return (double)read->offset_bytes / (double)MAX(sorting->span_bytes, 1);
    const struct member_facts *member = &sorting->facts->members[read->target];
    return ((double)read->offset_bytes - (double)member->data_offset_bytes) /
           (double)MAX(member->data_bytes, 1);
}

static bool are_together(const struct sorting *sorting, size_t a, size_t b)
{
    return fabs(position_of(sorting, a) - position_of(sorting, b)) < SAME_PLACE;
}

/* The first read after this one that waits for all before it, or else the count. */
static unsigned next_step(const struct batch *batch, size_t index)
{
    while (++index < batch->count && !batch->reads[index].follows)
        continue;
    return (unsigned)index;
}

/* On a disk the victims are sent late. On flash only their place sets them apart. */
static unsigned count_victims(const struct sorting *sorting, enum stage stage)
{
    const struct batch *batch = &sorting->batch;
    size_t last = batch->count - 1, victims = 0;
    while (victims <= last && batch->reads[last - victims].delay_ns)
        victims++;
    if (victims || sorting->sampler.calibration.medium != MEDIUM_FLASH || batch->count < 3 ||
        next_step(batch, 0) < batch->count)
        return (unsigned)victims;
    if (stage == STAGE_QUERY)
        return 1;
    while (victims <= last && are_together(sorting, last, last - victims))
        victims++;
    for (size_t i = 0; i + victims <= last; i++)
        if (are_together(sorting, last, i))
            return 0;
    return victims <= last ? (unsigned)victims : 0;
}

static void sort_contention(const struct sorting *sorting, struct recorded_trial *trial)
{
    const struct calibration *calibration = &sorting->sampler.calibration;
    unsigned blockers = trial_blockers(trial), idle = 0;
    bool outer = false, inner = false;
    for (unsigned i = 0; i < blockers; i++) {
        outer |= position_of(sorting, i) < 0.5 - OFF_MIDDLE;
        inner |= position_of(sorting, i) > 0.5 + OFF_MIDDLE;
        idle += trial->seconds[i] == 0;
    }
    trial->form = !blockers ? FORM_CONTROL : 4 * idle > blockers ? FORM_OTHER : FORM_CONTENTION;
    trial->legs = blockers && !(outer && inner);
    for (unsigned i = blockers; i < trial->count; i++) {
        bool small = trial->reads[i].bytes < calibration->read_bytes;
        double seconds = trial->seconds[i] + (small ? calibration->transfer_seconds : 0);
        trial->late |= (uint32_t)queueing_waited(calibration, seconds) << i;
    }
}

static void sort_legs(struct sorting *sorting, size_t first, struct recorded_trial *trial)
{
    struct calibration *calibration = &sorting->sampler.calibration;
    size_t reads = trial->count - first;
    struct legs_times times;
    trial->form = FORM_LEGS;
    trial->one_end = first > 0;
    trial->legs = first || reads <= 12 ? 2 : reads == 18 ? 3 : MAX_LEGS;
    legs_times_of(&sorting->batch, &sorting->sampler, first, trial->legs, &times);
    if (calibration->medium == MEDIUM_DISK)
        calibration->short_seek_seconds = queueing_short_seek(calibration, &times);
    trial->seen = queueing_legs(calibration, &times);
    /* With a link for each place, the batch shows better than any lone read what one takes. */
    if (trial->seen == LEGS_ALL && trial->aimed && calibration->medium == MEDIUM_FLASH)
        calibration_add_gap(calibration,
                            (times.ends[times.count - 1].seconds - calibration->unqueued_seconds) *
                                times.places / (double)(times.count - times.places));
}

/* One read brings each head, and a burst follows for each leg. It both counts and times them. */
static void sort_leg_burst(struct sorting *sorting, struct recorded_trial *trial)
{
    struct legs_times times;
    trial->form = FORM_LEG_BURST;
    trial->legs = 2;
    legs_times_of(&sorting->batch, &sorting->sampler, trial->legs, trial->legs, &times);
    trial->seen = bursts_heads(&sorting->sampler.calibration, &times);
    trial->reads += trial->legs;
    trial->count -= trial->legs;
    memmove(trial->seconds, trial->seconds + trial->legs, trial->count * sizeof(*trial->seconds));
}

/* Without victims, the form shows in which reads wait for those before them. */
static void sort_steps(struct sorting *sorting, struct recorded_trial *trial)
{
    const struct batch *batch = &sorting->batch;
    unsigned width = next_step(batch, 0);
    bool one_step = width == trial->count,
         two_steps = !one_step && next_step(batch, width) == trial->count;
    if (one_step && !batch->reads[0].follows &&
        sorting->sampler.calibration.medium == MEDIUM_DISK) {
        trial->form = FORM_BURST;
    } else if (one_step || (two_steps && width > MAX_LEGS)) {
        sort_legs(sorting, one_step ? 0 : width, trial);
    } else if (two_steps && width > 1 && 2 * width == trial->count) {
        trial->form = FORM_RETURN;
        trial->legs = width;
        if (queueing_needed_no_seek(&sorting->sampler.calibration, width,
                                    legs_one_each_seconds(batch, &sorting->sampler)))
            trial->seen = LEGS_PROVEN;
    } else if (two_steps && width == 2) {
        sort_leg_burst(sorting, trial);
    } else if (!two_steps && width <= MAX_LEGS) {
        trial->legs = width;
        trial->form = width > 1 && are_together(sorting, 0, 1) ? FORM_PAIRED
                      : are_together(sorting, 0, width)        ? FORM_TURNS
                                                               : FORM_SEEKS;
    }
}

/* Members on flash are woken by a sector each, ahead of the batch proper. */
static void take_batch(struct sorting *sorting, const struct recorded_batch *recorded,
                       struct recorded_trial *trial)
{
    struct batch *batch = &sorting->batch;
    size_t first = 0;
    if (sorting->sampler.calibration.medium == MEDIUM_FLASH && recorded->reads->target >= 0)
        while (first < recorded->count && !recorded->reads[first].follows)
            first++;
    *batch = (struct batch){.count = MIN(recorded->count - first, MAX_BATCH_READS)};
    memcpy(batch->reads, recorded->reads + first, batch->count * sizeof(*batch->reads));
    trial->reads = recorded->reads + first;
    trial->count = (unsigned)batch->count;
    for (size_t i = 0; i < batch->count; i++)
        trial->seconds[i] = (float)batch_seconds(batch, &sorting->sampler, i);
}

static void sort_batch(struct sorting *sorting, const struct recorded_batch *recorded,
                       struct recorded_trial *trial)
{
    struct sampler *sampler = &sorting->sampler;
    enum stage stage = stage_of(recorded);
    take_batch(sorting, recorded, trial);
    sampler->prober->foreign_completed = !recorded->alone;
    trial->random_read_seconds = (float)sampler->calibration.unqueued_seconds;
    if (recorded->error || stage == STAGE_OTHER || !trial->count)
        return;
    trial->inner = position_of(sorting, 0) > 0.5 + OFF_MIDDLE;
    trial->at_boundary = strcmp(recorded->purpose, BOUNDARY_PURPOSE) == 0;
    trial->victims = count_victims(sorting, stage);
    if (trial->count == 1 && !trial->victims &&
        trial->reads->bytes >= sampler->calibration.read_bytes)
        sampler_note_lone(sampler, trial->seconds[0]);
    else if (stage == STAGE_CALIBRATION || !sampler->calibration.lone.count)
        return;
    else if (trial->victims)
        sort_contention(sorting, trial);
    else if (trial->count > 2)
        sort_steps(sorting, trial);
}

/* Only on flash is a lone read longer than a sector. What it takes beyond one is its transfer. */
static struct calibration first_calibration(const struct recording *recording)
{
    struct calibration calibration = {.medium = MEDIUM_DISK, .blank = true};
    struct recent sectors = {0}, lone = {0};
    for (const struct recorded_batch *batch = recording->batches;
         batch < recording->batches + recording->count; batch++) {
        const struct device_read *last = &batch->reads[batch->count - 1];
        if (stage_of(batch) != STAGE_CALIBRATION)
            continue;
        calibration.blank &= last->blank;
        if (last->bytes == recording->sector_bytes) {
            for (size_t i = 0; i < batch->count; i++)
                recent_add(&sectors, device_read_seconds(&batch->reads[i]));
        } else if (batch->count <= 2) {
            calibration.medium = MEDIUM_FLASH;
            calibration.read_bytes = last->bytes;
            recent_add(&lone, device_read_seconds(last));
        }
    }
    if (lone.count && sectors.count)
        calibration.transfer_seconds =
            fmax(1e-6, recent_quantile(&lone, 0.3) - recent_quantile(&sectors, 0.3));
    return calibration;
}

static uint64_t reach_of(const struct recorded_batch *batch, const struct recorded_batch *end)
{
    uint64_t bytes = 0;
    for (; batch < end; batch++)
        for (size_t i = 0; i < batch->count && batch->count > 1; i++)
            if (stage_of(batch) != STAGE_CALIBRATION && stage_of(batch) != STAGE_OTHER &&
                batch->reads[i].target == TARGET_ARRAY)
                bytes = MAX(bytes, batch->reads[i].offset_bytes);
    return bytes;
}

int recorded_trials_sort(const struct recording *recording, const struct facts *facts,
                         struct recorded_trials *trials)
{
    const struct recorded_batch *batches = recording->batches;
    struct prober prober = {0};
    struct sorting sorting = {
        .facts = facts,
        .sampler = {.prober = &prober, .calibration = first_calibration(recording)}};
    size_t aimed = recording->count;
    while (aimed > 0 && stage_of(&batches[aimed - 1]) != STAGE_SEARCH &&
           stage_of(&batches[aimed - 1]) != STAGE_QUERY)
        aimed--;
    *trials = (struct recorded_trials){
        .items = calloc(recording->count + 1, sizeof(*trials->items)),
        .flash = sorting.sampler.calibration.medium == MEDIUM_FLASH,
        .read_bytes = MAX(sorting.sampler.calibration.read_bytes, recording->sector_bytes)};
    if (!trials->items || !recording->count)
        return trials->items ? 0 : -ENOMEM;
    trials->span_bytes = reach_of(batches + aimed, batches + recording->count);
    sorting.span_bytes = reach_of(batches, batches + aimed);
    for (size_t i = 0; i < recording->count; i++) {
        struct recorded_trial *trial = &trials->items[trials->count];
        *trial = (struct recorded_trial){.aimed = i >= aimed};
        sorting.span_bytes = trial->aimed ? trials->span_bytes : sorting.span_bytes;
        sort_batch(&sorting, &batches[i], trial);
        trials->count += trial->form != FORM_OTHER;
    }
    return 0;
}

void recorded_trials_clear(struct recorded_trials *trials)
{
    free(trials->items);
    *trials = (struct recorded_trials){0};
}
