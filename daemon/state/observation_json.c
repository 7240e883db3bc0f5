#include "daemon/state/observation_json.h"

#include <string.h>

#include "api/json.h"
#include "probes/report/sources.h"

static const char *const symptoms[SYMPTOM_COUNT] = {
    [SYMPTOM_USUAL] = "usual", [SYMPTOM_RETRIES] = "retries", [SYMPTOM_COUNTERS] = "counters"};

json_t *claims_to_json(const struct finding *finding)
{
    json_t *list = json_array();
    for (const struct source_claim *claim = finding->claims;
         claim < finding->claims + finding->claim_count; claim++)
        /* clang-format off */
        list = json_append(list, json_pack("{ss ss sb si sI sb sb sf sI}",
            "source", source_of(claim->observer)->key,
            "symptom", symptoms[claim->symptom],
            "critical", claim->severity == STATUS_CRITICAL,
            "evidence", (int)claim->evidence,
            "slots", (json_int_t)claim->slots,
            "one_of", claim->one_of,
            "names_drives", claim->names_drives,
            "ratio", claim->ratio > 0 && claim->ratio < 1e9 ? (double)claim->ratio : 0,
            "observed_at", (json_int_t)claim->observed_at));
    /* clang-format on */
    return list;
}

static bool decode(json_t *json, struct source_claim *claim)
{
    const char *source, *symptom;
    int critical, evidence, one_of, names_drives;
    json_int_t slots, observed_at;
    double ratio;
    if (json_unpack(json, "{ss ss sb si sI sb sb sF sI}", "source", &source, "symptom", &symptom,
                    "critical", &critical, "evidence", &evidence, "slots", &slots, "one_of",
                    &one_of, "names_drives", &names_drives, "ratio", &ratio, "observed_at",
                    &observed_at) < 0 ||
        ratio < 0 || ratio > 1e9 || observed_at < 0)
        return false;
    *claim = (struct source_claim){.symptom = text_index(symptom, symptoms, SYMPTOM_COUNT),
                                   .severity = critical ? STATUS_CRITICAL : STATUS_WARNING,
                                   .evidence = (unsigned)evidence % (1u << EVIDENCE_COUNT),
                                   .slots = (uint64_t)slots,
                                   .one_of = one_of,
                                   .names_drives = names_drives,
                                   .ratio = (float)ratio,
                                   .observed_at = observed_at};
    while (claim->observer < OBSERVER_COUNT && strcmp(source, source_of(claim->observer)->key) != 0)
        claim->observer++;
    return claim->observer < OBSERVER_COUNT && claim->symptom < SYMPTOM_COUNT;
}

/* Version 0.1 kept the symptom only in its words. */
static enum symptom former_symptom(const struct finding *finding)
{
    return finding->kind != FINDING_SLOW_DISK             ? SYMPTOM_USUAL
           : strstr(finding->summary, " retries: ")       ? SYMPTOM_RETRIES
           : strstr(finding->summary, "its I/O counters") ? SYMPTOM_COUNTERS
                                                          : SYMPTOM_USUAL;
}

static enum observer former_observer(enum finding_kind kind, unsigned evidence)
{
    if (kind == FINDING_MISALIGNED)
        return OBSERVER_PLACEMENT;
    if (kind == FINDING_MISSING || kind == FINDING_STALLED ||
        (kind == FINDING_IO_ERROR && evidence == EVIDENCE_KERNEL))
        return OBSERVER_ACCESS;
    return evidence == EVIDENCE_TIMING || kind == FINDING_GEOMETRY_MISMATCH ? OBSERVER_TIMING
                                                                            : OBSERVER_KERNEL;
}

static void derive(struct finding *finding)
{
    for (unsigned evidence = EVIDENCE_KERNEL; evidence <= EVIDENCE_TIMING; evidence++)
        if (finding->evidence & evidence)
            finding->claims[finding->claim_count++] =
                (struct source_claim){.observer = former_observer(finding->kind, evidence),
                                      .symptom = former_symptom(finding),
                                      .severity = finding->severity,
                                      .evidence = evidence,
                                      .slots = finding_slot_set(finding),
                                      .observed_at = finding->since};
}

bool claims_from_json(json_t *json, struct finding *finding)
{
    finding->claim_count = 0;
    if (!json) {
        derive(finding);
        return true;
    }
    if (!json_is_array(json) || json_array_size(json) > FINDING_MAX_CLAIMS)
        return false;
    for (; finding->claim_count < json_array_size(json); finding->claim_count++)
        if (!decode(json_array_get(json, finding->claim_count),
                    &finding->claims[finding->claim_count]))
            return false;
    return true;
}
