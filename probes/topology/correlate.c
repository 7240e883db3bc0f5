/* Finds the drive behind a slot by reading from the slot and seeing whose counters move. */
#include "probes/topology/drives.h"

#include <stdlib.h>
#include <string.h>

#include "probes/topology/topology.h"

/* A short batch leaves other traffic little time to move another drive's counter as far. */
#define BATCH_READS 4
/* A drive is named when it alone has seen every batch, and has done so this many times. */
#define CONFIRMATIONS 3
#define MAX_BATCHES 16
#define PLACEMENT_TRIES 4096
/* The kernel counts a read just after it has reported its end. */
#define SETTLE_NS NS_PER_MS
#define NO_DRIVE UINT32_MAX

struct suspect {
    bool possible;
    uint64_t reads;
};

struct correlation {
    const struct roots *roots;
    struct prober *prober;
    const struct facts *facts;
    const struct estimate *estimate;
    struct names drives;
    struct suspect *suspects; /* beside drives */
};

static bool is_loop(const char *name)
{
    return strncmp(name, "loop", strlen("loop")) == 0;
}

/* sysfs does not show what a loop device rests on, so it may be any drive of the machine. */
static struct names list_suspects(const struct roots *roots, const char *array)
{
    struct names below = sysfs_drives(roots, array);
    if (below.count != 1 || !is_loop(below.name[0]))
        return below;
    names_free(&below);
    CLEANUP(names_free) struct names all = sysfs_list(roots, "", "");
    for (unsigned i = 0; i < all.count; i++)
        if (sysfs_has(roots, all.name[i], "device"))
            names_add(&below, all.name[i]);
    return below;
}

/* False if no read reaches this slot alone, as with parity or a mirror whose legs are hidden. */
static bool place_read(const struct correlation *correlation, unsigned slot,
                       struct device_read *read)
{
    struct prober *prober = correlation->prober;
    const struct member_facts *member = &correlation->facts->members[slot];
    const struct estimate *estimate = correlation->estimate;
    if (member->readable) {
        *read =
            prober_read_at(prober, (int)slot,
                           member->data_offset_bytes + rng_below(&prober->rng, member->data_bytes));
        return true;
    }
    uint64_t span_bytes = estimate->span_bytes ? estimate->span_bytes : prober->device->size_bytes;
    for (unsigned i = 0; i < PLACEMENT_TRIES; i++) {
        *read = prober_read_at(prober, TARGET_ARRAY,
                               estimate->span_start_bytes + rng_below(&prober->rng, span_bytes));
        if (estimate_readers(estimate, read->offset_bytes) == SLOT_BIT(slot))
            return true;
    }
    return false;
}

/* Rules out each drive that has seen fewer than least reads since the last call, and returns how
 * many are left. *last gets one of them. */
static unsigned sift(struct correlation *correlation, uint64_t least, unsigned *last)
{
    unsigned left = 0;
    for (unsigned i = 0; i < correlation->drives.count; i++) {
        struct suspect *suspect = &correlation->suspects[i];
        struct block_counters counters = {0};
        if (!suspect->possible)
            continue;
        int r = sysfs_counters(correlation->roots, correlation->drives.name[i], &counters);
        suspect->possible = r == 0 && (least == 0 || counters.reads >= suspect->reads + least);
        suspect->reads = counters.reads;
        if (suspect->possible) {
            *last = i;
            left++;
        }
    }
    return left;
}

/* Runs a batch, or with NULL only waits as long as the last took. Returns what sift() does. */
static int observe(struct correlation *correlation, struct device_read *reads, uint64_t *took_ns,
                   unsigned *last)
{
    struct prober *prober = correlation->prober;
    struct clock *clock = prober->device->clock;
    int r = clock->sleep_until(clock, prober->cap.next_ns);
    sift(correlation, 0, last);
    uint64_t began_ns = clock_now_ns(clock);
    if (r == 0)
        r = reads ? prober_run(prober, reads, BATCH_READS) : clock_sleep(clock, *took_ns);
    *took_ns = clock_now_ns(clock) - began_ns;
    if (r == 0)
        r = clock_sleep(clock, SETTLE_NS);
    return r < 0 ? r : (int)sift(correlation, BATCH_READS, last);
}

/* A drive that is always busy would match any slot, so it must once be quiet when we are. */
static int check_quiet(struct correlation *correlation, uint64_t took_ns, unsigned *drive)
{
    unsigned last;
    for (unsigned i = 0; i < CONFIRMATIONS; i++) {
        int left = observe(correlation, NULL, &took_ns, &last);
        if (left <= 0)
            return left;
    }
    *drive = NO_DRIVE;
    return 0;
}

static int find_drive(struct correlation *correlation, unsigned slot, unsigned *drive)
{
    unsigned alone = 0;
    unsigned last = NO_DRIVE;
    uint64_t took_ns = 0;
    for (unsigned i = 0; i < correlation->drives.count; i++)
        correlation->suspects[i].possible = true;
    for (unsigned batch = 0; batch < MAX_BATCHES && alone < CONFIRMATIONS; batch++) {
        struct device_read reads[BATCH_READS];
        for (unsigned i = 0; i < BATCH_READS; i++)
            if (!place_read(correlation, slot, &reads[i]))
                return 0;
        int left = observe(correlation, reads, &took_ns, &last);
        if (left <= 0)
            return left;
        alone += left == 1;
    }
    if (alone < CONFIRMATIONS)
        return 0;
    *drive = last;
    return check_quiet(correlation, took_ns, drive);
}

/* Through a hidden array, a dead slot's reads go to the drive that holds their copies. Naming that
 * one would have the admin pull the wrong drive, so a drive that answers for two is left out. */
static void drop_doubles(unsigned *found, unsigned slots)
{
    for (unsigned slot = 0; slot < slots; slot++) {
        unsigned drive = found[slot];
        for (unsigned other = slot + 1; other < slots && drive != NO_DRIVE; other++)
            if (found[other] == drive)
                found[other] = found[slot] = NO_DRIVE;
    }
}

/* With as many drives under the array as slots, the one drive left over belongs to the one slot. */
static void assign_leftover(unsigned *found, unsigned slots)
{
    uint64_t unclaimed = slots < MAX_SLOTS ? SLOT_BIT(slots) - 1 : UINT64_MAX;
    unsigned open = 0;
    for (unsigned slot = 0; slot < slots; slot++) {
        if (found[slot] == NO_DRIVE)
            open = slot;
        else
            unclaimed &= ~SLOT_BIT(found[slot]);
    }
    if (slots_count(unclaimed) == 1)
        found[open] = (unsigned)__builtin_ctzll(unclaimed);
}

static int correlate(struct correlation *correlation, const char *array, struct drives *drives)
{
    const struct facts *facts = correlation->facts;
    unsigned slots = correlation->estimate->candidates[0].disks;
    unsigned found[MAX_SLOTS];
    for (unsigned slot = 0; slot < slots; slot++) {
        bool wanted =
            !facts->members_shown || (facts->members[slot].in_sync && !drives->slot[slot].name[0]);
        found[slot] = NO_DRIVE;
        int r = wanted ? find_drive(correlation, slot, &found[slot]) : 0;
        if (r < 0)
            return r;
    }
    if (!facts->members_shown) {
        CLEANUP(names_free) struct names below = sysfs_drives(correlation->roots, array);
        drop_doubles(found, slots);
        if (below.count == slots)
            assign_leftover(found, slots);
    }
    for (unsigned slot = 0; slot < slots; slot++)
        if (found[slot] != NO_DRIVE)
            drives_set(correlation->roots, drives, slot, correlation->drives.name[found[slot]]);
    return 0;
}

int drives_correlate(const struct roots *roots, const struct topology_array *array,
                     struct prober *prober, const struct facts *facts,
                     const struct estimate *estimate, struct drives *drives)
{
    drives_from_sysfs(roots, facts, drives);
    if (!topology_block_name(array) || estimate->count == 0 ||
        estimate->candidates[0].disks > MAX_SLOTS)
        return 0;
    struct correlation correlation = {
        .roots = roots, .prober = prober, .facts = facts, .estimate = estimate};
    correlation.drives = list_suspects(roots, array->name);
    if (correlation.drives.count > 1)
        correlation.suspects = calloc(correlation.drives.count, sizeof(struct suspect));
    prober->stage = "drives";
    int r = correlation.suspects ? correlate(&correlation, array->name, drives) : 0;
    free(correlation.suspects);
    names_free(&correlation.drives);
    return r;
}
