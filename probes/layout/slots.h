/* Sets of an array's slots. */
#pragma once

#include "probes/util/basics.h"

/* A set of slots is a uint64_t, so timing covers arrays of up to this many members. */
#define MAX_SLOTS 64
#define SLOT_BIT(slot) (UINT64_C(1) << (slot))
#define FOR_EACH_SLOT(slot, set)                                                                   \
    for (unsigned(slot) = 0; (slot) < MAX_SLOTS && (set) >> (slot); (slot)++)                      \
        if ((set)&SLOT_BIT(slot))

static inline unsigned slots_count(uint64_t set)
{
    return (unsigned)__builtin_popcountll(set);
}

/* The lowest slot of a set that is not empty. */
static inline unsigned slots_first(uint64_t set)
{
    return (unsigned)__builtin_ctzll(set);
}

/* The first so many slots. */
static inline uint64_t slots_below(uint64_t count)
{
    return count < MAX_SLOTS ? SLOT_BIT(count) - 1 : UINT64_MAX;
}

/* The index-th slot of a set that is not empty, going round as often as it takes. */
static inline unsigned slots_nth(uint64_t set, uint64_t index)
{
    for (index %= slots_count(set); index > 0; index--)
        set &= set - 1;
    return slots_first(set);
}
