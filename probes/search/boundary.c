#include "probes/search/boundary.h"

#include "probes/search/shape.h"

#define BISECTIONS 4
#define PAIR_TRIES 48

static const struct odds step_odds = {3.5, 3.5};
/* A boundary that is one sector off would be reported as a misaligned device. */
static const struct odds proof_of_free = {2.5, 9};
static const struct odds proof_of_shared = {9, 4};

static uint64_t sector_bytes(const struct collider *collider)
{
    return collider->lab->prober->device->sector_bytes;
}

/* Whether the sectors on either side of the offset are on different disks. */
static bool splits(struct collider *collider, double share, uint64_t offset_bytes)
{
    uint64_t before_bytes = offset_bytes + collider->pattern_bytes - sector_bytes(collider);
    return !collider_decide(collider, before_bytes, offset_bytes, share, proof_of_free);
}

/* The roundest offset in the middle half of the range, since boundaries tend to be round. */
static uint64_t round_middle(uint64_t low, uint64_t high, uint64_t sector)
{
    uint64_t margin = (high - low) / 4 > sector ? (high - low) / 4 : sector;
    uint64_t middle = high - margin;
    while ((middle & (middle - 1)) >= low + margin)
        middle &= middle - 1;
    return middle / sector * sector;
}

/* The anchor collides with itself and not with the far offset, so a boundary lies between. A dead
 * slot in between collides with the anchor too, and only moves the answer to its own far end. */
static bool bisect(struct collider *collider, double share, uint64_t anchor, uint64_t far,
                   uint64_t *boundary_bytes)
{
    uint64_t sector = sector_bytes(collider), low = anchor, high = far;
    while (high - low > sector && lab_live(collider->lab)) {
        uint64_t middle = round_middle(low, high, sector);
        if (collider_decide(collider, anchor, middle, share, step_odds))
            low = middle;
        else
            high = middle;
    }
    *boundary_bytes = high % collider->pattern_bytes;
    return collider_decide(collider, anchor, low, share, proof_of_shared) &&
           !collider_decide(collider, anchor, high, share, proof_of_free);
}

static bool find_free_pair(struct collider *collider, double share, uint64_t *anchor, uint64_t *far)
{
    struct lab *lab = collider->lab;
    uint64_t pattern = collider->pattern_bytes;
    uint64_t reach = pattern < 4 * MAX_CHUNK_BYTES ? pattern : 4 * MAX_CHUNK_BYTES;
    for (unsigned i = 0; i < PAIR_TRIES && lab_live(lab); i++) {
        *anchor = lab_random_bytes(lab, pattern);
        *far = *anchor + sector_bytes(collider) + lab_random_bytes(lab, reach * 2 / 3);
        if (!collider_decide(collider, *anchor, *far, share, (struct odds){1.5, 5}) &&
            collider_decide(collider, *anchor, *anchor, share, step_odds))
            return true;
    }
    return false;
}

bool boundary_find(struct collider *collider, double share, uint64_t *boundary_bytes)
{
    struct lab *lab = collider->lab;
    lab->prober->stage = "finding a chunk boundary";

    /* Most devices start on a boundary. On a quick disk even a collision is cool, so the sector
     * after must be seen to collide with itself. */
    *boundary_bytes = 0;
    if (splits(collider, share, 0) && collider_decide(collider, 0, 0, share, step_odds))
        return lab_live(lab);

    uint64_t anchor, far;
    for (unsigned i = 0; i < BISECTIONS && find_free_pair(collider, share, &anchor, &far); i++) {
        if (bisect(collider, share, anchor, far, boundary_bytes))
            return lab_live(lab);
    }
    return false;
}
