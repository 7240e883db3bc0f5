#include "probes/report/finding.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "probes/topology/drive.h"

_Static_assert(MAX_FINDINGS >= FINDING_KIND_COUNT, "one of each kind must fit");

static const struct {
    const char *name;
    enum status severity;
} kinds[FINDING_KIND_COUNT] = {
    [FINDING_DEGRADED] = {"degraded", STATUS_CRITICAL},
    [FINDING_SHARED_DISK] = {"shared_disk", STATUS_CRITICAL},
    [FINDING_SLOW_DISK] = {"slow_disk", STATUS_WARNING},
    [FINDING_HETEROGENEOUS] = {"heterogeneous", STATUS_WARNING},
    [FINDING_GEOMETRY_MISMATCH] = {"geometry_mismatch", STATUS_WARNING},
    [FINDING_GEOMETRY_CHANGED] = {"geometry_changed", STATUS_WARNING},
    [FINDING_MISALIGNED] = {"misaligned", STATUS_WARNING},
    [FINDING_IO_ERROR] = {"io_error", STATUS_CRITICAL},
    [FINDING_STALLED] = {"stalled", STATUS_CRITICAL},
    [FINDING_MISSING] = {"missing", STATUS_CRITICAL},
    [FINDING_FAILED] = {"failed", STATUS_CRITICAL},
    [FINDING_MEMBER_ERRORS] = {"member_errors", STATUS_WARNING},
    [FINDING_SPARE_FAILED] = {"spare_failed", STATUS_WARNING},
    [FINDING_INCONSISTENT] = {"inconsistent", STATUS_WARNING},
    [FINDING_DRIVE_FAILING] = {"drive_failing", STATUS_WARNING},
    [FINDING_DRIVE_FAILED] = {"drive_failed", STATUS_WARNING},
    [FINDING_WRITE_CACHE_OFF] = {"write_cache_off", STATUS_WARNING},
    [FINDING_CONTROLLER_PROBLEM] = {"controller_problem", STATUS_WARNING},
    [FINDING_SOURCE_LOST] = {"source_lost", STATUS_WARNING},
    [FINDING_DATA_ERRORS] = {"data_errors", STATUS_CRITICAL},
};

const char *finding_kind_name(enum finding_kind kind)
{
    return kinds[kind].name;
}

int finding_kind_parse(const char *name, enum finding_kind *kind)
{
    for (unsigned i = 0; i < FINDING_KIND_COUNT; i++) {
        if (strcmp(name, kinds[i].name) == 0) {
            *kind = (enum finding_kind)i;
            return 0;
        }
    }
    return -EINVAL;
}

enum status finding_kind_severity(enum finding_kind kind)
{
    return kinds[kind].severity;
}

const char *status_name(enum status status)
{
    static const char *const names[STATUS_COUNT] = {
        [STATUS_OK] = "ok",           [STATUS_LEARNING] = "learning", [STATUS_UNKNOWN] = "unknown",
        [STATUS_WARNING] = "warning", [STATUS_CRITICAL] = "critical",
    };
    return names[status];
}

const char *evidence_name(unsigned bit)
{
    static const char *const names[EVIDENCE_COUNT] = {"kernel", "timing", "controller", "smart"};
    return names[bit];
}

struct finding finding_of(enum finding_kind kind, unsigned evidence)
{
    return (struct finding){.kind = kind, .severity = kinds[kind].severity, .evidence = evidence};
}

struct finding *findings_add(struct findings *findings, enum finding_kind kind, unsigned evidence)
{
    if (findings->count == MAX_FINDINGS)
        return NULL;
    struct finding *finding = &findings->items[findings->count++];
    *finding = finding_of(kind, evidence);
    return finding;
}

enum status findings_status(const struct findings *findings, enum status otherwise)
{
    enum status worst = findings->count ? STATUS_WARNING : otherwise;
    for (unsigned i = 0; i < findings->count; i++)
        if (findings->items[i].severity > worst)
            worst = findings->items[i].severity;
    return worst;
}

void finding_add_slot(struct finding *finding, unsigned slot, const char *member)
{
    if (finding->slot_count == FINDING_MAX_SLOTS)
        return;
    snprintf(finding->members[finding->slot_count], MEMBER_NAME_SIZE, "%s", member ? member : "");
    finding->slots[finding->slot_count++] = slot;
}

void finding_add_drive(struct finding *finding, const struct drive *drive)
{
    for (unsigned i = 0; i < finding->drive_count; i++)
        if (drive_is_same(&finding->drives[i], drive))
            return;
    if (finding->drive_count < FINDING_MAX_DRIVES)
        finding->drives[finding->drive_count++] = *drive;
}

uint64_t finding_slot_set(const struct finding *finding)
{
    uint64_t set = 0;
    for (unsigned i = 0; i < finding->slot_count; i++)
        if (finding->slots[i] < MAX_SLOTS)
            set |= SLOT_BIT(finding->slots[i]);
    return set;
}

const char *finding_slots_text(const struct finding *finding, const char *joiner, char *text,
                               size_t size)
{
    size_t used = 0;
    text[0] = '\0';
    for (unsigned i = 0; i < finding->slot_count; i++) {
        const char *member = finding->members[i];
        if (i > 0 && i + 1 == finding->slot_count)
            snprintf(text + used, size - used, " %s ", joiner);
        else if (i > 0)
            snprintf(text + used, size - used, ", ");
        used = strlen(text);
        snprintf(text + used, size - used, member[0] ? "%u (%s)" : "%u", finding->slots[i], member);
        used = strlen(text);
    }
    return text;
}
