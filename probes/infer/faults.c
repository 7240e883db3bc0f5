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
