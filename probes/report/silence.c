#include "probes/report/silence.h"

#include "probes/report/inventory.h"

static void describe(const struct knowledge *knowledge, const struct observation *observation,
                     struct finding *finding)
{
    const char *trouble = knowledge->inventory ? inventory_trouble(knowledge->inventory) : NULL;
    (void)observation;
    if (knowledge->lost_sources & 1u << OBSERVER_CONTROLLER)
        SUMMARY(finding, "The controller's report of this volume has stopped%s%.250s.",
                trouble ? ": " : "", trouble ?: "");
    if (knowledge->lost_sources & 1u << OBSERVER_SMART)
        SUMMARY(finding, "SMART has told nothing of its drives for a day, though they are in use.");
    if (knowledge->lost_sources)
        ADVICE(finding, "See what the tools last said (shearctl controllers) and whether they are "
                        "run (systemctl status sheard-collect).");
    if (knowledge->long_blind) {
        SUMMARY(finding, "For a day, nothing could have shown a lost member.");
        ADVICE(finding, "shearctl status tells what would help.");
    }
    finding->acceptable = true;
}

void silence_observe(const struct knowledge *knowledge, struct observations *list)
{
    list->evidence =
        (knowledge->lost_sources & 1u << OBSERVER_CONTROLLER ? EVIDENCE_CONTROLLER : 0u) |
        (knowledge->lost_sources & 1u << OBSERVER_SMART ? EVIDENCE_SMART : 0u) |
        (knowledge->long_blind ? EVIDENCE_TIMING : 0u);
    if (list->evidence)
        observe_present(list, FINDING_SOURCE_LOST, 0, describe);
    else if (!knowledge->awaited_sources)
        observe_absent(list, KIND_BIT(SOURCE_LOST));
}
