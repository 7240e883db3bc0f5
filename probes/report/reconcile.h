/* From what every source says to the faults of an array. It alone knows that two sources mean one
 * drive, that they disagree, or that one has gone quiet. Pure, and it knows no words. */
#pragma once

#include "probes/report/observation.h"

struct fault {
    enum finding_kind kind;
    enum status severity;
    unsigned evidence;
    uint64_t slots;
    bool one_of; /* as in struct source_claim */
    /* The surest observer of it. Where that one names slots, only those are to be pulled. */
    enum observer surest;
    uint64_t disputed_slots; /* those that only a less sure observer names */
    unsigned dissent;        /* a set of 1 << enum observer: surer ones that now deny it */
};

struct fault_list {
    unsigned count;
    struct fault items[MAX_OBSERVATIONS];
};

/* Adds to the observations each claim of an open finding that its observer has not refuted, since
 * silence is never health. Gives at most MAX_FINDINGS faults, the gravest first; where there would
 * be more, some of one kind are folded into one. Each observation then tells which is its own. */
void reconcile(struct observations *observations, const struct finding *const *open,
               unsigned open_count, int64_t now, struct fault_list *faults);
