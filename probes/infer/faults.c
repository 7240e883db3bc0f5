#include "probes/infer/faults.h"

uint64_t faults_shared_slots(const struct faults *faults)
{
    uint64_t slots = 0;
    for (unsigned i = 0; i < faults->shared_count; i++)
        slots |= faults->shared[i];
    return slots;
}

uint64_t faults_speed_slots(const struct faults *faults)
{
    return faults->slow | faults->retrying | faults->overworked | faults->unlike;
}

bool faults_share(const struct faults *faults, uint64_t slots)
{
    for (unsigned i = 0; i < faults->shared_count; i++)
        if (!(slots & ~faults->shared[i]))
            return true;
    return false;
}

void faults_add_shared(struct faults *faults, uint64_t slots)
{
    for (unsigned i = 0; i < faults->shared_count; i++)
        slots |= faults->shared[i] & slots ? faults->shared[i] : 0;
    faults_drop_shared(faults, slots);
    if (faults->shared_count < MAX_SHARED_SETS)
        faults->shared[faults->shared_count++] = slots;
}

void faults_drop_shared(struct faults *faults, uint64_t slots)
{
    unsigned kept = 0;
    for (unsigned i = 0; i < faults->shared_count; i++)
        if (slots_count(faults->shared[i] & ~slots) > 1)
            faults->shared[kept++] = faults->shared[i] & ~slots;
    faults->shared_count = kept;
}

void faults_drop_speed(struct faults *faults, uint64_t slots)
{
    faults->slow &= ~slots;
    faults->retrying &= ~slots;
    faults->overworked &= ~slots;
    faults->unlike &= ~slots;
}

uint64_t slots_renumbered(uint64_t slots, const uint8_t to[MAX_SLOTS])
{
    uint64_t renumbered = 0;
    FOR_EACH_SLOT (slot, slots)
        renumbered |= SLOT_BIT(to[slot]);
    return renumbered;
}

void faults_renumber(struct faults *faults, const uint8_t to[MAX_SLOTS])
{
    struct faults before = *faults;
    uint64_t *sets[] = {&faults->lost, &faults->slow, &faults->retrying, &faults->overworked,
                        &faults->unlike};
    for (size_t i = 0; i < COUNT_OF(sets); i++)
        *sets[i] = slots_renumbered(*sets[i], to);
    for (unsigned i = 0; i < faults->shared_count; i++)
        faults->shared[i] = slots_renumbered(before.shared[i], to);
    FOR_EACH_SLOT (slot, faults_speed_slots(&before))
        faults->ratio[to[slot]] = before.ratio[slot];
}
