#include "probes/report/sources.h"

#include "probes/report/access.h"
#include "probes/report/controller.h"
#include "probes/report/failing.h"
#include "probes/report/faults.h"
#include "probes/report/kernel.h"
#include "probes/report/misaligned.h"
#include "probes/report/silence.h"
#include "probes/report/timing.h"
#include "probes/report/wording.h"

static const struct source sources[OBSERVER_COUNT] = {
    [OBSERVER_KERNEL] = {"kernel", "the kernel", EVIDENCE_KERNEL, false, kernel_observe,
                         kernel_cover},
    [OBSERVER_CONTROLLER] = {"controller", "the controller", EVIDENCE_CONTROLLER, true,
                             controller_observe, controller_cover},
    [OBSERVER_SMART] = {"smart", "SMART", EVIDENCE_SMART, false, failing_observe_smart,
                        failing_cover_smart},
    [OBSERVER_TIMING] = {"timing", "timing", EVIDENCE_TIMING, false, faults_observe, timing_cover},
    [OBSERVER_ACCESS] = {"access", "the kernel", EVIDENCE_KERNEL, true, access_observe, NULL},
    [OBSERVER_PLACEMENT] = {"placement", "the metadata", EVIDENCE_KERNEL, false, misaligned_observe,
                            NULL},
    [OBSERVER_SILENCE] = {"silence", "sheard", 0, false, silence_observe, NULL},
};

const struct source *source_of(enum observer observer)
{
    return &sources[observer];
}

static bool has_a_say(const struct source *source, const struct knowledge *knowledge)
{
    return !knowledge->absence || source->sees_absent;
}

void sources_find(const struct knowledge *knowledge, unsigned observers, struct findings *findings)
{
    const char *names[OBSERVER_COUNT];
    struct observations list;
    struct fault_list faults;
    list.count = 0;
    for (enum observer observer = 0; observer < OBSERVER_COUNT; observer++) {
        names[observer] = sources[observer].name;
        list.observer = observer;
        list.evidence = sources[observer].evidence;
        list.observed_at = knowledge->now;
        list.valid_for = 0;
        if (observers & 1u << observer && has_a_say(&sources[observer], knowledge))
            sources[observer].observe(knowledge, &list);
    }
    reconcile(&list, knowledge->open, knowledge->open_count, knowledge->now, &faults);
    wording_write(knowledge, names, &list, &faults, findings);
}

void sources_cover(const struct knowledge *knowledge, struct coverage coverage[COVER_COUNT])
{
    for (enum covered covered = 0; covered < COVER_COUNT; covered++)
        coverage[covered] = (struct coverage){
            .reason = knowledge->absence ? "The device is not there." : "No source sees it."};
    /* Backwards, so that the surest source has the last word on what would help. */
    for (unsigned i = OBSERVER_COUNT; i-- > 0;)
        if (sources[i].cover && has_a_say(&sources[i], knowledge))
            sources[i].cover(knowledge, coverage);
}

void sources_find_in_kernel(const struct topology_state *state, struct findings *findings)
{
    sources_find(&(struct knowledge){.kernel = state, .facts = &state->facts},
                 1u << OBSERVER_KERNEL, findings);
}
