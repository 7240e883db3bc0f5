#include "cli/write/level.h"

#include <math.h>

#include "probes/layout/map.h"

/* The levels' ratios lie a factor of 1.5 to 2 apart, and a write costs a drive a little more than a
 * read. A pair's time varies by about a tenth, and a wrong level is off by a half in some pairs. */
#define RATIO_DEVIATION 0.12
#define LAYOUT_DEVIATION 0.05
#define WORST_RATIO_ERROR 0.45
#define WORST_LAYOUT_ERROR 0.25
/* A candidate is out when its squared deviations exceed the best one's by this much. */
#define DECISIVE 6

/* How a small write updates parity. */
enum update {
    UPDATE_MODIFY,  /* always from the old data and parity */
    UPDATE_CHEAPER, /* as md does: from the other data, if that takes no more reads */
};

static void add_write(const struct geometry *geometry, enum update update, uint64_t offset_bytes,
                      double *load)
{
    struct mapping mapping;
    map_locate(geometry, offset_bytes, &mapping);
    if (mapping.parities && update == UPDATE_CHEAPER &&
        map_data_disks(geometry) - 1 <= 1 + mapping.parities) {
        for (unsigned slot = 0; slot < geometry->disks; slot++)
            load[slot]++;
        return;
    }
    for (unsigned i = 0; i < mapping.copies; i++)
        load[mapping.copy[i].slot] += mapping.parities ? 2 : 1;
    for (unsigned i = 0; i < mapping.parities; i++)
        load[mapping.parity[i].slot] += 2;
}

static void add_read(const struct geometry *geometry, uint64_t offset_bytes, double *load)
{
    uint64_t readers = map_readers(geometry, offset_bytes);
    FOR_EACH_SLOT (slot, readers)
        load[slot] += 1.0 / slots_count(readers);
}

struct model {
    const struct write_trials *trials;
    struct geometry geometry;
    enum update update;
};

/* The busiest drive sets a batch's time. With the right model, the pace that follows from that is
 * the same for every batch. Returns its logarithm. */
static double pace(const struct model *model, const struct timed_batch *batch, bool write)
{
    double load[MAX_SLOTS] = {0}, busiest = 0;
    for (size_t i = 0; i < batch->count; i++) {
        if (write)
            add_write(&model->geometry, model->update, batch->offsets[i], load);
        else
            add_read(&model->geometry, batch->offsets[i], load);
    }
    for (unsigned slot = 0; slot < model->geometry.disks; slot++)
        busiest = fmax(busiest, load[slot]);
    return log(batch->seconds) - model->trials->queue_exponent * log(busiest);
}

static struct level_error error_of(const struct model *model)
{
    double ratio = 0, spreads = 0, sum = 0, squares = 0, pairs = 0;
    for (size_t i = 0; i < model->trials->count; i++) {
        const struct write_trial *trial = &model->trials->items[i];
        double writing = pace(model, &trial->writes, true);
        if (trial->kind == TRIAL_SPREAD) {
            ratio += writing - pace(model, &trial->reads, false);
            spreads++;
        } else {
            sum += writing;
            squares += writing * writing;
            pairs++;
        }
    }
    return (struct level_error){
        .ratio = ratio / spreads,
        .layout = pairs > 0 ? sqrt(fmax(0, squares / pairs - pow(sum / pairs, 2))) : 0};
}

static double deviance(struct level_error error)
{
    return pow(error.ratio / RATIO_DEVIATION, 2) + pow(error.layout / LAYOUT_DEVIATION, 2);
}

struct level_error level_error_of(const struct write_trials *trials,
                                  const struct geometry *geometry)
{
    /* Where data goes round the members without a gap, reads cannot tell where a stripe starts. */
    bool gapless =
        level_parities(geometry->level) && map_pattern_chunks(geometry) <= geometry->disks;
    unsigned starts = gapless ? map_data_disks(geometry) : 1;
    struct level_error best = {INFINITY, INFINITY};
    for (unsigned i = 0; i < 2 * starts; i++) {
        struct model model = {trials, *geometry, i % 2 ? UPDATE_CHEAPER : UPDATE_MODIFY};
        model.geometry.offset_bytes += i / 2 * geometry->chunk_bytes;
        struct level_error error = error_of(&model);
        if (deviance(error) < deviance(best))
            best = error;
    }
    return best;
}

/* Parity that stays on the first or the last member is RAID 4 under another name. */
static bool renames_raid4(const struct geometry *geometry)
{
    return geometry->level == LEVEL_RAID5 &&
           (geometry->layout == LAYOUT_PARITY_FIRST || geometry->layout == LAYOUT_PARITY_LAST);
}

bool level_narrow(const struct write_trials *trials, struct estimate *estimate)
{
    struct level_error errors[MAX_CANDIDATES];
    unsigned best = 0;
    if (estimate->count == 0 || estimate->candidates[0].level == LEVEL_UNKNOWN || !trials->count)
        return false;
    for (unsigned i = 0; i < estimate->count; i++) {
        errors[i] = level_error_of(trials, &estimate->candidates[i]);
        if (deviance(errors[i]) < deviance(errors[best]))
            best = i;
    }
    if (fabs(errors[best].ratio) > WORST_RATIO_ERROR || errors[best].layout > WORST_LAYOUT_ERROR)
        return false;

    unsigned kept = 0;
    bool has_raid4 = false;
    for (unsigned i = 0; i < estimate->count; i++) {
        struct geometry candidate = estimate->candidates[i];
        if (deviance(errors[i]) > deviance(errors[best]) + DECISIVE ||
            (has_raid4 && renames_raid4(&candidate)))
            continue;
        has_raid4 |= candidate.level == LEVEL_RAID4;
        estimate->candidates[kept++] = candidate;
    }
    estimate->count = kept;
    return true;
}
