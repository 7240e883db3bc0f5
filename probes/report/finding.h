/* Findings, and the status that follows from them. */
#pragma once

#include "probes/topology/facts.h"
#include "probes/topology/member.h"
#include "probes/util/text.h"

/* No fewer than there are kinds, so that folding findings of one kind always makes room. */
#define MAX_FINDINGS 20
#define FINDING_MAX_SLOTS 16
/* As many as any level can lose. A report has the rest in its members. */
#define FINDING_MAX_DRIVES 3
#define FINDING_TEXT_SIZE 512
#define FINDING_MAX_CLAIMS 6

enum finding_kind {
    FINDING_DEGRADED,
    FINDING_SHARED_DISK,
    FINDING_SLOW_DISK,
    FINDING_HETEROGENEOUS,
    FINDING_GEOMETRY_MISMATCH,
    FINDING_GEOMETRY_CHANGED,
    FINDING_MISALIGNED,
    FINDING_IO_ERROR,
    FINDING_STALLED,
    FINDING_MISSING,
    FINDING_FAILED,        /* there, but it cannot serve: inactive, faulted or refusing writes */
    FINDING_MEMBER_ERRORS, /* a member's read errors or bad blocks are growing */
    FINDING_SPARE_FAILED,
    FINDING_INCONSISTENT, /* a scrub found parity that does not match */
    FINDING_DRIVE_FAILING,
    FINDING_DRIVE_FAILED, /* it is still attached, and no redundancy is missing for it */
    FINDING_WRITE_CACHE_OFF,
    FINDING_CONTROLLER_PROBLEM,
    FINDING_SOURCE_LOST,
    FINDING_DATA_ERRORS,
    FINDING_KIND_COUNT,
};

/* From best to worst. A finding's severity is STATUS_WARNING or STATUS_CRITICAL. */
enum status {
    STATUS_OK,
    STATUS_LEARNING,
    STATUS_UNKNOWN,
    STATUS_WARNING,
    STATUS_CRITICAL,
    STATUS_COUNT,
};

enum evidence_source {
    EVIDENCE_KERNEL = 1,
    EVIDENCE_TIMING = 2,
    EVIDENCE_CONTROLLER = 4,
    EVIDENCE_SMART = 8,
};
#define EVIDENCE_COUNT 4

/* Who observes an array, surest first. Each has a row in sources.c. */
enum observer {
    OBSERVER_KERNEL,
    OBSERVER_CONTROLLER,
    OBSERVER_SMART,
    OBSERVER_TIMING,
    OBSERVER_ACCESS,    /* opening the device, and waiting for it */
    OBSERVER_PLACEMENT, /* the metadata of what lies on it */
    OBSERVER_SILENCE,   /* of the others */
    OBSERVER_COUNT,
};

/* How a fault showed, where each way takes another test to refute. */
enum symptom {
    SYMPTOM_USUAL,
    SYMPTOM_RETRIES,
    SYMPTOM_COUNTERS,
    SYMPTOM_COUNT,
};

/* The part of an observation that is saved with its finding, and holds until it is refuted. */
struct source_claim {
    enum observer observer;
    enum symptom symptom;
    enum status severity;
    unsigned evidence;
    uint64_t slots;
    bool one_of;       /* the fault is in one of the slots, and nobody knows which */
    bool names_drives; /* the finding's drives are the observer's own word */
    float ratio;       /* as in struct faults */
    int64_t observed_at;
};

struct finding {
    enum finding_kind kind;
    enum status severity;
    unsigned evidence; /* a set of enum evidence_source */
    bool acceptable;   /* shearctl accept closes it; compose_report() adds that to the advice */
    unsigned slot_count;
    unsigned slots[FINDING_MAX_SLOTS];                 /* ascending */
    char members[FINDING_MAX_SLOTS][MEMBER_NAME_SIZE]; /* beside slots; "" where not known */
    int64_t since;                                     /* Unix time; set by whoever publishes it */
    char summary[FINDING_TEXT_SIZE];
    char advice[FINDING_TEXT_SIZE];
    /* The drives to look at, each once and in the order of the slots. A finding about a spare may
     * have a drive and no slot. */
    unsigned drive_count;
    struct drive drives[FINDING_MAX_DRIVES];
    unsigned claim_count;
    struct source_claim claims[FINDING_MAX_CLAIMS];
};

#define SUMMARY(finding, ...) text_add_sentence((finding)->summary, FINDING_TEXT_SIZE, __VA_ARGS__)
#define ADVICE(finding, ...) text_add_sentence((finding)->advice, FINDING_TEXT_SIZE, __VA_ARGS__)

struct findings {
    unsigned count;
    struct finding items[MAX_FINDINGS];
};

const char *finding_kind_name(enum finding_kind kind);
int finding_kind_parse(const char *name, enum finding_kind *kind);
enum status finding_kind_severity(enum finding_kind kind); /* its usual one */
const char *status_name(enum status status);

/* Of the source 1 << bit, for a bit below EVIDENCE_COUNT. */
const char *evidence_name(unsigned bit);

/* A finding of the kind's usual severity, with no slots or text. */
struct finding finding_of(enum finding_kind kind, unsigned evidence);

/* Appends such a finding. NULL if the list is full. */
struct finding *findings_add(struct findings *findings, enum finding_kind kind, unsigned evidence);

/* The worst severity, or otherwise if there is no finding. */
enum status findings_status(const struct findings *findings, enum status otherwise);

/* Call it in ascending order. member may be NULL. Slots past FINDING_MAX_SLOTS are dropped. */
void finding_add_slot(struct finding *finding, unsigned slot, const char *member);

/* A drive that it has already, or one past FINDING_MAX_DRIVES, is dropped. */
void finding_add_drive(struct finding *finding, const struct drive *drive);

/* Its slots below MAX_SLOTS, as a set. */
uint64_t finding_slot_set(const struct finding *finding);

/* "4 (vde)", or "1 (vdb) and 4 (vde)" with joiner "and". Returns text. */
const char *finding_slots_text(const struct finding *finding, const char *joiner, char *text,
                               size_t size);
