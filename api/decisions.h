/* What the admin has decided of an array: to hear nothing for a time, or to live with a fault. */
#pragma once

#include "probes/report/finding.h"

#define NOTE_SIZE 201

/* A mute that is forgotten must still end while somebody remembers why it began. */
#define MAX_MUTE_SECONDS (INT64_C(30) * 86400)

/* In place of a kind: every finding of the array. */
#define ANY_KIND FINDING_KIND_COUNT

struct mute {
    int64_t until; /* Unix time; 0 if there is no mute */
    char note[NOTE_SIZE];
};

struct accepted {
    enum finding_kind kind; /* ANY_KIND if the array's timing was taken as its baseline */
    uint64_t slots;
    struct drive drive;
    int64_t time;
    char note[NOTE_SIZE];
    char summary[FINDING_TEXT_SIZE];
};

struct decisions {
    struct mute mutes[ANY_KIND + 1]; /* by kind */
    unsigned accepted_count;
    struct accepted accepted[MAX_FINDINGS + 1];
};

/* Of the mutes that hold for this kind, the one that ends last. */
static inline const struct mute *decisions_mute(const struct decisions *decisions,
                                                enum finding_kind kind)
{
    const struct mute *own = &decisions->mutes[kind], *all = &decisions->mutes[ANY_KIND];
    return own->until > all->until ? own : all;
}
