#include "cli/write/model.h"

#include <math.h>

#include "probes/layout/map.h"

/* All are logarithms of time. The levels' ratios lie 0.3 to 0.7 apart. Behind a cache, the ratio
 * also depends on how deep the controller keeps the drives' queues. */
#define RATIO_DEVIATION 0.11
#define FLOODED_RATIO_DEVIATION 0.2
#define WORST_RATIO_ERROR 0.45
/* Levels whose writes wait for the same columns lie a factor of two apart or more. */
#define WORST_RATIO_ERROR_IF_WAITS_AGREE 0.6
/* Of the root mean square over all pairs, which noise alone brings to about 0.1. */
#define LAYOUT_DEVIATION 0.07
#define WORST_LAYOUT_ERROR 0.25
/* Of one contrast, in which the models differ by 0.5. No single one may decide, as a drive may
 * stall. */
#define CONTRAST_DEVIATION 0.15
#define CONTRAST_MOST 6.0
/* A width that was seen outweighs any ratio that is still plausible. */
#define WRONG_WIDTH 30
/* A cache or a journal makes writes wait as no level does, which must count against all alike. */
#define WRONG_WAITS_MOST 24.0

/* Of an even share of the reads, what the busier mirror then gets. */
#define POOR_BALANCE 1.3

bool model_of(const struct geometry *geometry, unsigned index, struct model *model)
{
    unsigned parities = level_parities(geometry->level), data = map_row_chunks(geometry);

    bool may_reconstruct = parities && data - 1 <= 1 + parities;
    bool balances = slots_count(map_readers(geometry, 0)) > 1;
    unsigned ways = may_reconstruct || balances ? 2 : 1;
    /* Where data goes round the members without a gap, reads cannot tell where a stripe starts. */
    unsigned starts = parities && map_pattern_chunks(geometry) == geometry->disks ? data : 1;
    *model = (struct model){.geometry = *geometry,
                            .reconstructs = may_reconstruct && index % ways,
                            .balances_poorly = balances && index % ways};
    model->geometry.offset_bytes += index / ways * geometry->chunk_bytes;
    return index < ways * starts;
}

uint64_t model_write_period(const struct model *model)
{
    const struct geometry *geometry = &model->geometry;
    unsigned pattern = map_pattern_chunks(geometry);
    bool gapless = level_parities(geometry->level) && pattern == geometry->disks;
    return gapless ? pattern * map_data_disks(geometry) : pattern;
}

static void add_write(const struct model *model, uint64_t offset_bytes, double *load)
{
    struct mapping mapping;
    if (model->reconstructs) {
        for (unsigned slot = 0; slot < model->geometry.disks; slot++)
            load[slot]++;
        return;
    }
    map_locate(&model->geometry, offset_bytes, &mapping);
    for (unsigned i = 0; i < mapping.copies; i++)
        load[mapping.copy[i].slot] += mapping.parities ? 2 : 1;
    for (unsigned i = 0; i < mapping.parities; i++)
        load[mapping.parity[i].slot] += 2;
}

static void add_read(const struct model *model, uint64_t offset_bytes, double *load)
{
    uint64_t readers = map_readers(&model->geometry, offset_bytes);
    FOR_EACH_SLOT (slot, readers)
        load[slot] += (model->balances_poorly ? POOR_BALANCE : 1) / slots_count(readers);
}

/* The requests that the busiest member gets. */
static double busiest(const struct model *model, const uint64_t *offsets, size_t count, bool write)
{
    double load[MAX_SLOTS] = {0}, most = 0;
    for (size_t i = 0; i < count; i++)
        (write ? add_write : add_read)(model, offsets[i], load);
    for (unsigned slot = 0; slot < model->geometry.disks; slot++)
        most = fmax(most, load[slot]);
    return most;
}

bool model_writes_meet(const struct model *model, uint64_t a_bytes, uint64_t b_bytes)
{
    const uint64_t offsets[] = {a_bytes, b_bytes};
    return busiest(model, offsets, 2, true) > busiest(model, offsets, 1, true);
}

/* The busiest member sets a batch's time. With the right model, the pace that follows from that is
 * the same for every batch. Returns its logarithm. */
static double pace(const struct model *model, const struct write_trials *trials,
                   const struct timed_batch *batch, bool write)
{
    return log(batch->seconds) -
           trials->queue_exponent * log(busiest(model, batch->offsets, batch->count, write));
}

/* Counts the columns that a write waited for though the model has no work for them, or the reverse.
 * Of a hidden mirror, either leg will do. */
static unsigned wrong_waits(const struct model *model, const struct write_waits *waits)
{
    unsigned wrong = 0;
    for (const struct chunk_waits *chunk = waits->chunks;
         chunk < waits->chunks + waits->chunk_count; chunk++) {
        double load[MAX_SLOTS] = {0};
        add_write(model, chunk->offset_bytes, load);
        FOR_EACH_SLOT (slot, waits->hidden_slots & ~chunk->unknown) {
            uint64_t readers = map_readers(&model->geometry, waits->slot_offsets[slot]);
            bool written = false, waited = chunk->waited & SLOT_BIT(slot);
            FOR_EACH_SLOT (reader, readers)
                written |= load[reader] > 0;
            wrong += written != waited && (waited || slots_count(readers) == 1);
        }
    }
    return wrong;
}

double model_deviance(const struct model *model, const struct write_trials *trials, bool *plausible)
{
    double ratio = 0, pair_ratio = 0, spreads = 0, sum = 0, squares = 0, pairs = 0, alone = 0,
           contrasts = 0;
    for (const struct write_trial *trial = trials->items; trial < trials->items + trials->count;
         trial++) {
        double writing = pace(model, trials, &trial->writes, true);
        if (trial->kind == TRIAL_SPREAD) {
            ratio += writing - pace(model, trials, &trial->reads, false);
            spreads++;
        } else if (trial->kind == TRIAL_PAIR) {
            sum += writing;
            pair_ratio += writing - pace(model, trials, &trial->reads, false);
            squares += writing * writing;
            pairs++;
        } else if (trial->a == trial->b) {
            alone = writing;
        } else {
            contrasts += fmin(CONTRAST_MOST, pow((writing - alone) / CONTRAST_DEVIATION, 2));
        }
    }
    ratio /= spreads;
    bool other_width =
        trials->stripe_bytes &&
        (!level_parities(model->geometry.level) ||
         map_row_chunks(&model->geometry) * model->geometry.chunk_bytes != trials->stripe_bytes);
    double layout = pairs > 0 ? sqrt(fmax(0, squares / pairs - pow(sum / pairs, 2))) : 0;
    /* The pairs give the ratio again. They count only for copies: a parity update on so few members
     * waits for its reads, which the model leaves out. */
    if (pairs > 0 && !trials->flood_writes && !level_parities(model->geometry.level))
        contrasts += pow(pair_ratio / pairs / RATIO_DEVIATION, 2);
    unsigned wrong = wrong_waits(model, &trials->waits);
    bool borne_out = !wrong && trials->waits.chunks->waited;
    contrasts += fmin(WRONG_WAITS_MOST, CONTRAST_MOST * wrong);
    *plausible = fabs(ratio) < (borne_out ? WORST_RATIO_ERROR_IF_WAITS_AGREE : WORST_RATIO_ERROR) &&
                 layout < WORST_LAYOUT_ERROR;
    return pow(ratio / (trials->flood_writes ? FLOODED_RATIO_DEVIATION : RATIO_DEVIATION), 2) +
           pow(layout / LAYOUT_DEVIATION, 2) + contrasts + (other_width ? WRONG_WIDTH : 0);
}
