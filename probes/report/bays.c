#include "probes/report/bays.h"

#include <string.h>

/* Leaves room for the rest of a summary. */
#define BAYS_MAX_BYTES 240

const char *bay_text(const struct drive *drive, char text[FINDING_TEXT_SIZE])
{
    const char *number = drive->serial[0] ? drive->serial : drive->wwn;
    char marks[FINDING_TEXT_SIZE];
    text_format(marks, sizeof(marks), "%s%s%s%s",
                drive->serial[0] ? "serial number "
                : number[0]      ? "WWN "
                                 : "",
                number, number[0] && drive->model[0] ? ", " : "", drive->model);
    return text_format(text, FINDING_TEXT_SIZE, "%s%s%s%s%s%s", drive->bay[0] ? "in bay " : "",
                       drive->bay, drive->bay[0] && marks[0] ? " " : "", marks[0] ? "(" : "", marks,
                       marks[0] ? ")" : "");
}

void bay_locate(const struct listed_drive *listed, struct finding *finding)
{
    if (listed->reported && listed->reported->location[0] &&
        !strstr(finding->summary, listed->reported->location))
        SUMMARY(finding, "It sits at %s.", listed->reported->location);
}

const char *bays_text(const struct drive *const *drives, unsigned count, const char *joiner,
                      char text[FINDING_TEXT_SIZE])
{
    text_copy(text, FINDING_TEXT_SIZE, count > 1 ? "bays" : count ? "bay" : "");
    for (unsigned i = 0; i < count; i++) {
        if (!drives[i]->bay[0] || strlen(text) > BAYS_MAX_BYTES) {
            text[0] = '\0';
            break;
        }
        if (i && i + 1 == count)
            text_add_sentence(text, FINDING_TEXT_SIZE, "%s", joiner);
        text_add_sentence(text, FINDING_TEXT_SIZE, "%s%s", drives[i]->bay,
                          i + 2 < count ? "," : "");
    }
    return text;
}

static void name_inferred(const struct inventory *inventory, const struct fault *fault,
                          struct finding *finding)
{
    const struct drive *drives[MAX_SLOTS];
    char text[FINDING_TEXT_SIZE];
    unsigned count = 0;
    for (unsigned i = 0; i < inventory->member_count; i++)
        if (!inventory->placed || inventory->drives[i].slot & fault->slots)
            drives[count++] = &inventory->drives[i].drive;
    bays_text(drives, count, fault->one_of || !inventory->placed ? "or" : "and", text);
    if (!inventory->placed && count != slots_count(fault->slots)) {
        SUMMARY(finding, "The controller does not tell which bay holds which slot%s%s.",
                text[0] ? ", so it may be any of " : "", text);
        ADVICE(finding,
               "Compare the drives' errors (shearctl controllers), and pull none on a guess.");
        return;
    }
    if (!count || !text[0])
        return;
    for (unsigned i = 0; i < count && count <= FINDING_MAX_DRIVES; i++)
        finding_add_drive(finding, drives[i]);
    SUMMARY(finding, "That is the drive%s %s%s%s.", count > 1 && !fault->one_of ? "s" : "",
            count > 1 ? "in " : "", count > 1 ? text : bay_text(drives[0], text),
            inventory->placed ? ", as inferred from the order in which the controller lists them"
                              : "");
    if (fault->one_of)
        ADVICE(finding, "Timing cannot tell the legs of a mirror apart. Compare their errors "
                        "(shearctl controllers) before you pull one.");
}

void bays_name(const struct inventory *inventory, const struct fault *fault,
               struct finding *finding)
{
    bool degraded = inventory_is_degraded(inventory);
    /* Beside a loss that the controller reports, an inferred bay would be a second drive to pull.
     */
    if (fault->surest > OBSERVER_SMART && fault->slots && inventory->complete &&
        !(degraded && fault->kind == FINDING_DEGRADED))
        name_inferred(inventory, fault, finding);
    if (fault->kind == FINDING_SLOW_DISK && !degraded && inventory_knows_health(inventory))
        SUMMARY(finding, "The controller calls the volume optimal.");
    if (degraded && fault->slots && fault->kind != FINDING_DEGRADED &&
        fault->kind != FINDING_FAILED)
        ADVICE(finding, "Do not pull it while the volume is degraded.");
}

static struct member_report report_of(const struct listed_drive *listed)
{
    struct member_report member = {.state = listed->state, .drive = listed->drive};
    const struct vendor_count *errors = listed->reported ? &listed->reported->media_errors : NULL;
    const struct vendor_count *bad = listed->smart ? &listed->smart->reallocated : NULL;
    if (errors && errors->known)
        member.errors = (struct member_errors){.errors_known = true,
                                               .errors = (uint32_t)MIN(errors->value, UINT32_MAX)};
    if (bad && bad->known) {
        member.errors.bad_blocks_known = true;
        member.errors.bad_blocks = (uint32_t)MIN(bad->value, UINT32_MAX);
    }
    return member;
}

/* Whether timing has times that differ from slot to slot, which the rows must not be put beside. */
static bool tells_slots_apart(const struct report *report)
{
    for (unsigned slot = 0; slot < report->member_count; slot++)
        if (report->members[slot].latency_seconds > 0 || report->members[slot].baseline_seconds > 0)
            return report->geometry.candidates[0].level != LEVEL_RAID1 && report->member_count > 1;
    return false;
}

static void describe_drives(const struct inventory *inventory, struct report *report)
{
    bool placed = inventory->placed || !tells_slots_apart(report);
    if (placed)
        report->member_count = MAX(report->member_count, inventory->member_count);
    for (unsigned i = 0; i < inventory->count; i++) {
        struct member_report member = report_of(&inventory->drives[i]);
        if (inventory->drives[i].role == AS_SPARE && report->spare_count < MAX_SPARES) {
            report->spares[report->spare_count++] = member;
        } else if (i < inventory->member_count && placed) {
            member.latency_seconds = report->members[i].latency_seconds;
            member.baseline_seconds = report->members[i].baseline_seconds;
            report->members[i] = member;
        } else if (i < inventory->member_count) {
            report->unplaced[report->unplaced_count++] = member;
        }
    }
}

static void describe_geometry(const struct declared *reported, struct report *report)
{
    struct geometry geometry;
    if (!reported->level || report->geometry.count || !declared_geometry(reported, &geometry))
        return;
    report->geometry = (struct estimate){.source = SOURCE_CONTROLLER};
    report->geometry.candidates[report->geometry.count++] = geometry;
    /* With two that differ in it, the layout shows as not known. */
    if (!reported->layout[0] && level_parities(geometry.level)) {
        geometry.layout = LAYOUT_LEFT_ASYMMETRIC;
        report->geometry.candidates[report->geometry.count++] = geometry;
    }
}

void bays_describe(const struct knowledge *knowledge, struct report *report)
{
    const struct inventory *inventory = knowledge->inventory;
    if (!inventory || !inventory->volume)
        return;
    describe_geometry(&knowledge->facts->reported, report);
    describe_drives(inventory, report);
    if (inventory->current && inventory->volume->state == VOLUME_UNKNOWN) {
        report->status = STATUS_UNKNOWN;
        text_format(report->reason, sizeof(report->reason),
                    "The controller gives the volume a state that sheard does not know: '%s'.",
                    inventory->volume->state_word);
    }
}
