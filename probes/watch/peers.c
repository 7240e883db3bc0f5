#include "probes/watch/peers.h"

#include <math.h>

static bool is_headless(const struct watch *watch, unsigned slot)
{
    return belief_aim(watch, belief_column_of(watch, slot))->headless;
}

uint64_t peers_class(const struct watch *watch, unsigned slot)
{
    const struct member_facts *members = watch->facts.members;
    uint64_t slots = 0;
    FOR_EACH_SLOT (other, belief_own_slots(watch, belief_comparable(watch)))
        if (members[other].peer_class == members[slot].peer_class &&
            watch->working.members[other].seconds > 0 &&
            (!watch->working.accepted || is_headless(watch, other) == is_headless(watch, slot)))
            slots |= SLOT_BIT(other);
    return slots;
}

uint64_t peers_of(const struct watch *watch, unsigned slot)
{
    uint64_t others = peers_class(watch, slot) & ~SLOT_BIT(slot);
    uint64_t sound = others & ~faults_speed_slots(&watch->faults);
    /* The faster leg of a hidden mirror shares the finding of the slower one. */
    return sound & ~watch->tested ?: sound ?: others & belief_aim(watch, belief_column_of(watch, slot))->slots;
}

static double baseline_ratio(const struct watch *watch, unsigned slot, uint64_t peers)
{
    double seconds[MAX_SLOTS];
    FOR_EACH_SLOT (peer, peers)
        seconds[peer] = watch->working.members[peer].seconds;
    return watch->working.members[slot].seconds / speed_norm(seconds, peers);
}

double peers_expected_ratio(const struct watch *watch, unsigned slot, uint64_t peers,
                            enum service_shape shape)
{
    const struct member_track *track = &watch->members[slot];
    double ratio = baseline_ratio(watch, slot, peers);
    if (watch->faults.unlike & SLOT_BIT(slot) ||
        (watch->tested & SLOT_BIT(slot) && track->test.at_first_look))
        return 1;
    if (shape == SERVICE_SEEKS)
        return ratio * BASELINE_ERROR * BASELINE_ERROR < 1 ? ratio * BASELINE_ERROR
                                                           : fmax(1, ratio / sqrt(BASELINE_ERROR));
    if (watch->working.accepted)
        return fmax(ratio, 1) * MARGIN;
    return fmax(1, fmin(ratio / BASELINE_ERROR, BASELINE_ERROR * BASELINE_ERROR));
}
