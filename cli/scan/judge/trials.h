/* Tells what each batch of a recording was, by its form, and how it came out. The calibration is
 * gathered along the way from the recording's own lone reads. */
#pragma once

#include "probes/infer/queueing.h"
#include "probes/io/recording.h"
#include "probes/topology/facts.h"

enum batch_form {
    FORM_OTHER,
    FORM_CONTENTION, /* blockers, and then victims */
    FORM_CONTROL,    /* victims alone */
    FORM_LEGS,
    FORM_RETURN,    /* each place of a mirror is read twice, and a head that stayed needs no seek */
    FORM_PAIRED,    /* the legs of a mirror are read in one place, step by step */
    FORM_LEG_BURST, /* a burst for each leg of a mirror, which counts and times them */
    /* Those that only time a member. */
    FORM_SEEKS,
    FORM_TURNS,
    FORM_BURST,
    FORM_COUNT,
};

struct recorded_trial {
    enum batch_form form;
    bool aimed;       /* the scan had settled on a geometry, and sent it to one column of that */
    bool at_boundary; /* it asked whether a chunk ends between the blockers and the victim */
    const struct device_read *reads;
    unsigned count;
    unsigned victims; /* the last so many reads */
    unsigned legs;    /* that its form is meant for; 0 where that does not show */
    bool inner;       /* its first reads lie at the inner end, which a rebuild reaches last */
    /* Of each read, and 0 if no drive had to work for it. */
    float seconds[MAX_BATCH_READS];
    float random_read_seconds;
    uint32_t late;       /* a bit for each victim that waited */
    enum legs_seen seen; /* FORM_LEGS */
    bool one_end;        /* likewise: both places lay close together */
};

struct recorded_trials {
    size_t count;
    struct recorded_trial *items; /* they point into the recording */
    bool flash;
    uint32_t read_bytes;
    uint64_t span_bytes; /* how far the aimed reads of the array reach */
};

/* Fails only with -ENOMEM. */
int recorded_trials_sort(const struct recording *recording, const struct facts *facts,
                         struct recorded_trials *trials);
void recorded_trials_clear(struct recorded_trials *trials);

#define FOR_EACH_TRIAL(trial, trials)                                                              \
    for (const struct recorded_trial *(trial) = (trials)->items;                                   \
         (trial) < (trials)->items + (trials)->count; (trial)++)

static inline unsigned trial_blockers(const struct recorded_trial *trial)
{
    return trial->count - trial->victims;
}
