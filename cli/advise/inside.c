#include "cli/advise/inside.h"

#include <errno.h>
#include <math.h>

#include "probes/layout/map.h"

#define COLD_READS 24
/* Below this a read from a cache cannot be told from one that was not. */
#define SLOWEST_SOLID_SECONDS 0.002
/* A read is quick within this share of the way from the host's delay to a random read. A miss waits
 * for the platter for up to a turn, so some are quick by luck; a busy host makes some hits slow. */
#define QUICK_SHARE 0.2
#define QUICK_MISSES 0.35
#define QUICK_HITS 0.75
/* The odds at which the reads so far settle the question, and the most that it gets. */
#define ODDS_FOR_HIT 20000.0
#define ODDS_TO_GO_ON 8.0
#define ODDS_FOR_MISS 500.0
#define MOST_TRIES 96
/* A delay above this share of a random read can scatter hits as a platter scatters misses. */
#define LONG_DELAY_SHARE 0.12
/* Lets a prefetch finish, and leaves the platter at a random angle. */
#define PAUSE_NS (12 * NS_PER_MS)
#define NEAREST_BYTES (8 * KIB)
#define FARTHEST_BYTES (16 * MIB)
#define BLOCK_BYTES (4 * KIB)
/* Two reads end about 0.35 random reads apart on two legs, and 0.9 apart on one. */
#define MIRROR_PAIRS 32
#define MOST_MIRROR_PAIRS (4 * MIRROR_PAIRS)
#define PARALLEL_GAP 0.55
#define SERIAL_GAP 0.7
#define PLACEMENT_TRIES 4096

struct study {
    struct prober *prober;
    const struct estimate *estimate;
    const struct geometry *geometry;
    uint64_t span_bytes;
    double cold_seconds;
    double repeat_seconds[COLD_READS]; /* of the cold reads, once more */
    double delay_seconds; /* the quickest read: what the host and the link add to all */
    unsigned batches;
    unsigned disturbed;
};

static int run(struct study *study, struct device_read *reads, size_t count)
{
    int r = prober_run(study->prober, reads, count);
    study->batches++;
    study->disturbed += prober_disturbed(study->prober);
    return r;
}

static int time_read(struct study *study, uint64_t offset_bytes, double *seconds)
{
    struct device_read read = prober_read_at(study->prober, TARGET_ARRAY, offset_bytes);
    int r = run(study, &read, 1);
    *seconds = device_read_seconds(&read);
    return r;
}

/* The start of a random chunk, or of a random block where there are no chunks. */
static uint64_t random_start(const struct study *study)
{
    const struct geometry *geometry = study->geometry;
    uint64_t unit = geometry->chunk_bytes ? geometry->chunk_bytes : BLOCK_BYTES;
    uint64_t offset = study->estimate->span_start_bytes + unit +
                      rng_below(&study->prober->rng, study->span_bytes - unit);
    return offset - (offset + geometry->offset_bytes) % unit;
}

static int time_after_pause(struct study *study, uint64_t offset_bytes, double *seconds)
{
    struct prober *prober = study->prober;
    int r = clock_sleep(prober->device->clock, PAUSE_NS + rng_below(&prober->rng, PAUSE_NS));
    if (r == 0 && (r = time_read(study, offset_bytes, seconds)) == 0)
        study->delay_seconds = fmin(study->delay_seconds, *seconds);
    return r;
}

static int time_cold_reads_and_delay(struct study *study)
{
    int r = 0;
    for (unsigned i = 0; i < COLD_READS && r == 0; i++) {
        double seconds = 0;
        uint64_t offset_bytes = random_start(study);
        r = time_after_pause(study, offset_bytes, &seconds);
        study->cold_seconds += seconds / COLD_READS;
        if (r == 0)
            r = time_after_pause(study, offset_bytes, &study->repeat_seconds[i]);
    }
    return r;
}

/* The offset that lies distance_bytes further along the same member; 0 if it holds no data. */
static uint64_t along_member(const struct geometry *geometry, uint64_t start,
                             uint64_t distance_bytes)
{
    struct mapping from, to;
    uint64_t chunk_bytes = geometry->chunk_bytes;
    map_locate(geometry, start, &from);
    for (uint64_t ahead = distance_bytes % chunk_bytes;
         ahead <= (distance_bytes + chunk_bytes) * geometry->disks; ahead += chunk_bytes) {
        map_locate(geometry, start + ahead, &to);
        if (to.copy[0].slot == from.copy[0].slot &&
            to.copy[0].offset_bytes == from.copy[0].offset_bytes + distance_bytes)
            return start + ahead;
    }
    return 0;
}

/* Reads a fresh place, then the one at a distance from it. -ERANGE if there is no such pair. */
static int time_second_read(struct study *study, uint64_t distance_bytes, bool on_member,
                            double *seconds)
{
    for (unsigned i = 0; i < PLACEMENT_TRIES; i++) {
        uint64_t first = random_start(study);
        uint64_t second = on_member ? along_member(study->geometry, first, distance_bytes)
                                    : first + distance_bytes;
        if (second == 0 || second >= study->estimate->span_start_bytes + study->span_bytes)
            continue;
        int r = time_read(study, first, seconds);
        return r < 0 ? r : time_after_pause(study, second, seconds);
    }
    return -ERANGE;
}

/* Whether a read at this distance from an earlier one needs no platter. */
static int hits(struct study *study, uint64_t distance_bytes, bool on_member, double odds_for_hit,
                enum answer *answer)
{
    double quick_seconds =
        study->delay_seconds + QUICK_SHARE * (study->cold_seconds - study->delay_seconds);
    double odds = 1;
    *answer = ANSWER_UNKNOWN;
    for (unsigned tries = 0; tries < MOST_TRIES && odds < odds_for_hit && odds > 1 / ODDS_FOR_MISS;
         tries++) {
        bool known = distance_bytes == 0 && tries < COLD_READS;
        double seconds = known ? study->repeat_seconds[tries] : 0;
        int r = known ? 0 : time_second_read(study, distance_bytes, on_member, &seconds);
        if (r < 0)
            return r == -ERANGE ? 0 : r;
        odds *= seconds < quick_seconds ? QUICK_HITS / QUICK_MISSES
                                        : (1 - QUICK_HITS) / (1 - QUICK_MISSES);
    }
    if (odds >= odds_for_hit)
        *answer = ANSWER_YES;
    else if (odds <= 1 / ODDS_FOR_MISS &&
             study->delay_seconds < LONG_DELAY_SHARE * study->cold_seconds)
        *answer = ANSWER_NO;
    return 0;
}

/* Doubles the reach for as long as its last block seems to be a hit, and then halves it until that
 * is sure. */
static int extend_reach(struct study *study, bool on_member, struct inside *inside)
{
    uint64_t first = inside->prefetch_bytes ? 2 * inside->prefetch_bytes : NEAREST_BYTES,
             reach = first;
    enum answer answer = ANSWER_YES;
    int r = 0;
    for (; reach <= FARTHEST_BYTES && r == 0; reach *= 2)
        if ((r = hits(study, reach - BLOCK_BYTES, on_member, ODDS_TO_GO_ON, &answer)) < 0 ||
            answer != ANSWER_YES)
            break;
    for (reach /= 2; reach >= first && r == 0; reach /= 2)
        if ((r = hits(study, reach - BLOCK_BYTES, on_member, ODDS_FOR_HIT, &answer)) == 0 &&
            answer == ANSWER_YES)
            break;
    inside->prefetch_bytes = reach >= first ? reach : inside->prefetch_bytes;
    inside->prefetched = first == NEAREST_BYTES ? answer : inside->prefetched;
    return r;
}

/* A controller prefetches along the array. A drive prefetches along itself, which through the
 * array seems to end with the chunk. */
static int find_prefetch(struct study *study, struct inside *inside)
{
    const struct geometry *geometry = study->geometry;
    bool striped = !geometry_problem(geometry) && level_has_chunks(geometry->level);
    int r = extend_reach(study, false, inside);
    inside->prefetch_spans_members = striped && inside->prefetch_bytes > geometry->chunk_bytes;
    if (r == 0 && striped && !inside->prefetch_spans_members &&
        2 * inside->prefetch_bytes > geometry->chunk_bytes)
        r = extend_reach(study, true, inside);
    return r;
}

static bool place_on_mirror(const struct study *study, uint64_t mirror, struct device_read *read)
{
    for (unsigned i = 0; i < PLACEMENT_TRIES; i++) {
        *read = prober_read_at(study->prober, TARGET_ARRAY, random_start(study));
        if (estimate_readers(study->estimate, read->offset_bytes) == mirror)
            return true;
    }
    return false;
}

static int find_balance(struct study *study, const struct facts *facts, struct inside *inside)
{
    double gap_seconds = 0;
    uint64_t working = facts->members_shown ? 0 : UINT64_MAX;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        working |= facts->members[slot].in_sync ? SLOT_BIT(slot) : 0;
    for (unsigned pairs = 1; pairs <= MOST_MIRROR_PAIRS && inside->balanced == ANSWER_UNKNOWN;
         pairs++) {
        struct device_read reads[2];
        uint64_t mirror = estimate_readers(study->estimate, random_start(study));
        if (slots_count(mirror & working) < 2 || !place_on_mirror(study, mirror, &reads[0]) ||
            !place_on_mirror(study, mirror, &reads[1]))
            return 0;
        int r = run(study, reads, 2);
        if (r < 0)
            return r;
        gap_seconds += fabs(ns_to_seconds(reads[0].end_ns) - ns_to_seconds(reads[1].end_ns));
        double gap = gap_seconds / pairs / study->cold_seconds;
        if (pairs % MIRROR_PAIRS == 0)
            inside->balanced = gap < PARALLEL_GAP ? ANSWER_YES
                               : gap > SERIAL_GAP ? ANSWER_NO
                                                  : ANSWER_UNKNOWN;
    }
    return 0;
}

/* Other traffic slows the random reads against which all else is judged. */
static const char *obstacle(const struct study *study)
{
    if (study->cold_seconds < SLOWEST_SOLID_SECONDS)
        return "random reads are as quick as a cache";
    return 4 * study->disturbed > study->batches ? "the array is in use" : NULL;
}

static int study_reads(struct study *study, const struct facts *facts, struct inside *inside)
{
    int r = time_cold_reads_and_delay(study);
    if (r < 0 || obstacle(study))
        return r;
    r = hits(study, 0, false, ODDS_FOR_HIT, &inside->cached);
    if (r == 0)
        r = find_prefetch(study, inside);
    if (inside->cached == ANSWER_UNKNOWN || inside->prefetched == ANSWER_UNKNOWN)
        inside->reason = "read times scatter too much";
    return r < 0 ? r : find_balance(study, facts, inside);
}

int inside_measure(struct prober *prober, const struct facts *facts,
                   const struct estimate *estimate, struct inside *inside)
{
    struct study study = {
        .prober = prober,
        .estimate = estimate,
        .delay_seconds = INFINITY,
        .geometry = &estimate->candidates[0],
        .span_bytes = estimate->span_bytes ? estimate->span_bytes : prober->device->size_bytes,
    };
    *inside = (struct inside){0};
    if (estimate->count == 0 || study.span_bytes <= 2 * (study.geometry->chunk_bytes + BLOCK_BYTES))
        return 0;
    if (facts->flash) {
        inside->reason = "flash is as quick as a cache";
        return 0;
    }
    prober->stage = "caches";
    int r = study_reads(&study, facts, inside);
    if (r < 0 || obstacle(&study))
        *inside = (struct inside){.reason = r < 0 ? NULL : obstacle(&study)};
    return r;
}
