/* What every source says: that one kind of fault is present, absent or unknown, where, and when. */
#pragma once

#include "probes/report/finding.h"

/* More than all sources can say of 64 members at once. */
#define MAX_OBSERVATIONS 512

enum presence {
    PRESENCE_UNKNOWN, /* in its slots or drives, whatever else the observer says of the kind */
    PRESENCE_ABSENT,  /* wherever the observer does not call it present or unknown */
    PRESENCE_PRESENT,
    PRESENCE_EXPLAINED, /* if others come to see it, it is harmless or a part of another fault */
};

struct knowledge;
struct observation;

/* Writes the summary and the advice, into a finding that has the observation's own slots. */
typedef void describe_fn(const struct knowledge *knowledge, const struct observation *observation,
                         struct finding *finding);

struct observation {
    enum finding_kind kind;
    enum presence presence;
    struct source_claim claim;
    unsigned drive_count;
    const struct drive *drives[FINDING_MAX_DRIVES];
    uint32_t valid_for; /* seconds after claim.observed_at; 0 for as long as it is repeated */

    describe_fn *describe; /* NULL unless it is present, and new */
    const void *detail;    /* for describe */

    /* Set by reconcile(). */
    const struct finding *recalled_from; /* for a claim that nothing has yet refuted */
    unsigned fault;                      /* its index among the faults, or NO_FAULT */
};

#define NO_FAULT MAX_OBSERVATIONS

struct observations {
    /* What the next observations start from. A source may change the times. */
    enum observer observer;
    unsigned evidence;
    int64_t observed_at;
    uint32_t valid_for;

    unsigned count;
    struct observation items[MAX_OBSERVATIONS + 1]; /* the last takes what does not fit */
};

#define KIND_BIT(kind) (1u << FINDING_##kind)

/* A fault of the kind's usual severity. The caller may add to it. */
struct observation *observe_present(struct observations *list, enum finding_kind kind,
                                    uint64_t slots, describe_fn *describe);

/* kinds is a set of KIND_BIT(). */
void observe_absent(struct observations *list, unsigned kinds);

/* Of a kind that is not open yet. */
void observe_explained(struct observations *list, enum finding_kind kind);

struct observation *observe_unknown(struct observations *list, enum finding_kind kind,
                                    uint64_t slots);

/* The drive outlives the list. One past FINDING_MAX_DRIVES is dropped. */
void observation_add_drive(struct observation *observation, const struct drive *drive);

bool observation_is_valid(const struct observation *observation, int64_t now);

/* Whether two of one kind can mean the same member: they share a slot or a drive, or do not name
 * the same sort of thing. */
bool observations_overlap(const struct observation *a, const struct observation *b);

/* The same for two findings, which must also be of one kind. */
bool finding_same_fault(const struct finding *a, const struct finding *b);

/* The first that is the same fault, or NULL. */
const struct finding *findings_find(const struct findings *findings, const struct finding *finding);

unsigned finding_shared_slots(const struct finding *a, const struct finding *b);
