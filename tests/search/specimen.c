#include "tests/search/specimen.h"

#include <inttypes.h>
#include <stdio.h>

#include "probes/layout/map.h"
#include "probes/util/rng.h"

#define PICK(rng, array) ((array)[rng_below(rng, COUNT_OF(array))])
#define COMMON_SCHEMES 12

static const char *const drives[] = {"5400", "7200", "7200", "7200-fifo", "10k", "15k", "9lzx"};

static bool chance(struct rng *rng, double probability)
{
    return rng_unit(rng) < probability;
}

static uint64_t random_chunk(struct rng *rng)
{
    static const unsigned odd_kib[] = {12,  20,  24,  48,  96,   160, 192,
                                       320, 384, 448, 768, 1536, 3072};
    if (chance(rng, 0.8))
        return 4 * KIB << rng_below(rng, 11);
    return chance(rng, 0.75) ? PICK(rng, odd_kib) * KIB : 4 * KIB * (1 + rng_below(rng, 1024));
}

static struct geometry random_geometry(struct rng *rng)
{
    struct geometry geometry = {0};
    while (!geometry_known_scheme((unsigned)rng_below(rng, chance(rng, 0.6) ? COMMON_SCHEMES : 64),
                                  &geometry))
        continue;
    if (!level_has_chunks(geometry.level)) {
        geometry.disks = geometry.level == LEVEL_SINGLE ? 1 : 2 + chance(rng, 0.25);
        return geometry;
    }
    geometry.chunk_bytes = random_chunk(rng);
    do
        geometry.disks = 2 + (unsigned)rng_below(rng, chance(rng, 0.6) ? 11 : 31);
    while (geometry_problem(&geometry) || map_pattern_chunks(&geometry) < 2 ||
           (level_parities(geometry.level) && map_data_disks(&geometry) < 2));
    return geometry;
}

/* As MegaRAID and Smart Array build them. */
static struct geometry controller_geometry(struct rng *rng)
{
    bool six = chance(rng, 0.4), delayed = chance(rng, 0.5);
    unsigned spans = chance(rng, 0.5) ? 2 + chance(rng, 0.3) : 1;
    return (struct geometry){
        .level = spans > 1 ? six ? LEVEL_RAID60 : LEVEL_RAID50
                 : six     ? LEVEL_RAID6
                           : LEVEL_RAID5,
        .layout = six       ? delayed ? LAYOUT_DDF_N_RESTART : LAYOUT_DDF_N_CONTINUE
                  : delayed ? LAYOUT_LEFT_ASYMMETRIC
                            : LAYOUT_LEFT_SYMMETRIC,
        .disks = spans * (3 + six + (unsigned)rng_below(rng, 7)),
        .chunk_bytes = 64 * KIB << rng_below(rng, 4),
        .spans = spans > 1 ? spans : 0,
        .parity_delay = delayed ? 2u << rng_below(rng, 5) : 0,
        .across_spans = spans > 1 && !delayed,
    };
}

/* Each row has every disk once, in an order of its own. */
static struct geometry unlisted_geometry(struct rng *rng, struct suspected_layout *layout)
{
    unsigned disks = 4 + (unsigned)rng_below(rng, 5), rows = 3 + (unsigned)rng_below(rng, 4),
             order[MAX_SLOTS];
    for (unsigned row = 0; row < rows; row++) {
        rng_order(rng, order, disks);
        for (unsigned i = 0; i < disks; i++)
            layout->slot[layout->pattern_chunks++] = (uint8_t)order[i];
    }
    return (struct geometry){.disks = disks, .chunk_bytes = 32 * KIB << rng_below(rng, 5)};
}

static uint64_t random_start(struct rng *rng)
{
    if (chance(rng, 0.6))
        return 0;
    if (chance(rng, 0.5))
        return MIB;
    return chance(rng, 0.5) ? 512 * rng_below(rng, 1 << 17) : MIB * rng_below(rng, 4096);
}

/* Faults that leave a different healthy array as far as reads can tell are not drawn: a lost leg
 * of a three-way mirror or of RAID 10 on two disks, or two members on one disk where there are only
 * two or three. */
static bool fault_applies(const struct specimen *specimen)
{
    const struct geometry *geometry = &specimen->config.geometry;
    switch (specimen->fault) {
    case FAULT_DEAD:
        return map_survives(geometry, SLOT_BIT(specimen->slot)) &&
               (geometry->level == LEVEL_RAID1) == (geometry->disks == 2);
    case FAULT_SHARED:
        return map_data_disks(geometry) > 2 && specimen->slot != specimen->host_slot;
    default:
        return geometry->disks > 1;
    }
}

static void random_fault(struct rng *rng, struct specimen *specimen)
{
    static const char *const other_drives[] = {"5400", "7200", "10k"};
    unsigned disks = specimen->config.geometry.disks;
    specimen->fault = (enum fault)(1 + rng_below(rng, FAULT_COUNT - 1));
    specimen->slot = (unsigned)rng_below(rng, disks);
    specimen->host_slot = (unsigned)rng_below(rng, disks);
    specimen->slowdown = 1.5 + 1.5 * rng_unit(rng);
    specimen->other_drive = PICK(rng, other_drives);
    if (!fault_applies(specimen))
        specimen->fault = FAULT_NONE;
}

struct specimen specimen_random(uint64_t seed)
{
    struct rng rng = {seed};
    struct specimen specimen = {.config = {.seed = seed, .geometry = random_geometry(&rng)}};
    struct sim_config *config = &specimen.config;
    specimen.drive = PICK(&rng, drives);
    config->geometry.offset_bytes = random_start(&rng);
    config->overhead_ns = rng_below(&rng, 300 * NS_PER_US);
    config->hold_completions = seed % 3 == 0;
    config->no_counters = chance(&rng, 0.3);
    config->zoned = chance(&rng, 0.5);
    if (chance(&rng, 0.2))
        config->geometry = controller_geometry(&rng);
    if (slots_count(map_readers(&config->geometry, 0)) == 2 && chance(&rng, 0.5))
        config->mirrors = chance(&rng, 0.5) ? MIRROR_NEAREST : MIRROR_IN_TURN;
    if (chance(&rng, 0.05)) {
        config->geometry = unlisted_geometry(&rng, &specimen.unlisted);
        return specimen;
    }
    if (chance(&rng, 0.4))
        random_fault(&rng, &specimen);
    /* At most two requests for three disks; more would saturate a small array. */
    unsigned depth = 1 + (unsigned)rng_below(&rng, 4);
    if (chance(&rng, 0.3) && 3 * depth <= 2 * config->geometry.disks &&
        level_has_chunks(config->geometry.level))
        specimen.load = (struct sim_load){.depth = depth};
    return specimen;
}

int specimen_build(const struct specimen *specimen, struct sim **sim)
{
    struct sim_config config = specimen->config;
    config.drive = sim_drive_model_find(specimen->drive ? specimen->drive : "7200");
    if (specimen->fault == FAULT_OTHER_DRIVE)
        config.slot_drive[specimen->slot] = sim_drive_model_find(specimen->other_drive);
    if (specimen->unlisted.pattern_chunks)
        config.custom = &specimen->unlisted;
    int r = sim_new(&config, sim);
    if (r < 0)
        return r;
    if (specimen->fault == FAULT_DEAD)
        sim_set_dead(*sim, specimen->slot, true);
    if (specimen->fault == FAULT_SHARED)
        sim_share_drive(*sim, specimen->slot, specimen->host_slot);
    if (specimen->fault == FAULT_SLOW)
        sim_set_slowdown(*sim, specimen->slot, specimen->slowdown);
    sim_set_load(*sim, &specimen->load);
    return 0;
}

bool specimen_allows(const struct specimen *specimen, const struct estimate *estimate)
{
    const struct geometry *truth = &specimen->config.geometry;
    for (unsigned i = 0; i < estimate->count; i++) {
        const struct geometry *each = &estimate->candidates[i];
        if (!geometry_same_shape(each, truth))
            continue;
        if (truth->chunk_bytes == 0 || truth->offset_bytes == 0)
            return each->offset_bytes == 0;
        return each->offset_bytes % truth->chunk_bytes == truth->offset_bytes % truth->chunk_bytes;
    }
    return false;
}

const char *specimen_text(const struct specimen *specimen, char text[SPECIMEN_TEXT_SIZE])
{
    static const char *const faults[] = {"healthy", "dead", "shared", "slow", "other drive"};
    const struct sim_config *config = &specimen->config;
    char geometry[GEOMETRY_TEXT_SIZE];
    snprintf(text, SPECIMEN_TEXT_SIZE, "seed %" PRIu64 ": %s, start %" PRIu64 ", %s, %s, load %u%s",
             config->seed, geometry_text(&config->geometry, geometry),
             config->geometry.offset_bytes, specimen->drive ? specimen->drive : "7200",
             faults[specimen->fault], specimen->load.depth, config->no_counters ? " unseen" : "");
    return text;
}
