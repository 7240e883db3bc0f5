#include "probes/topology/seating.h"

#include <string.h>

#include "probes/layout/map.h"
#include "probes/topology/identity.h"
#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

void seating_init(struct seating *seating, unsigned count, const struct facts *facts)
{
    *seating = (struct seating){.count = count < MAX_SEATS ? count : MAX_SEATS};
    for (unsigned slot = 0; slot < seating->count && slot < MAX_SLOTS; slot++)
        text_copy(seating->seats[slot].name, HOST_NAME_SIZE, facts->members[slot].name);
}

void seating_remark(char *text, const char *format, ...)
{
    size_t used = strlen(text);
    if (used + 2 >= REPORT_TEXT_SIZE)
        return;
    if (used)
        text[used++] = ' ';
    va_list arguments;
    va_start(arguments, format);
    text_vformat(text + used, REPORT_TEXT_SIZE - used, format, arguments);
    va_end(arguments);
}

static void apply_seat(const struct host *host, const struct seat *seat,
                       struct member_facts *member)
{
    bool in_sync = seat->state == SEAT_IN_SYNC;
    bool unchanged = member->in_sync && strcmp(member->name, seat->name) == 0;
    if (in_sync && seat->name[0] && !unchanged) {
        char id[HOST_ID_SIZE];
        identity_of(host, seat->name, id);
        /* What tells two long identities apart is at their ends. */
        size_t length = strlen(id);
        size_t excess = length < sizeof(member->id) ? 0 : length + 1 - sizeof(member->id);
        text_printable(member->id, sizeof(member->id), id + excess);
    }
    text_copy(member->name, sizeof(member->name), seat->name);
    member->in_sync = in_sync;
    member->peer_class = seat->write_mostly;
    if (seat->state != SEAT_EMPTY) {
        member->data_offset_bytes = seat->data_offset_bytes;
        member->data_bytes = seat->data_bytes;
    }
}

static bool is_redundant(enum level level)
{
    return level != LEVEL_RAID0 && level != LEVEL_LINEAR;
}

static bool loses_data(const struct geometry *geometry, uint64_t slots)
{
    return !is_redundant(geometry->level) ||
           (!geometry_problem(geometry) && !map_survives(geometry, slots));
}

static void word_degraded(const struct seating *seating, const struct geometry *geometry,
                          unsigned rebuilding, struct finding *finding)
{
    char slots[FINDING_TEXT_SIZE];
    bool several = finding->slot_count > 1;
    bool all_rebuilding = rebuilding > 0 && rebuilding >= finding->slot_count;
    const char *verb = all_rebuilding ? "being rebuilt"
                       : rebuilding   ? "gone or being rebuilt"
                                      : "gone";
    if (finding->slot_count)
        text_format(finding->summary, FINDING_TEXT_SIZE, "%s %s %s %s, says %s.%s%s",
                    several ? "Slots" : "Slot",
                    finding_slots_text(finding, "and", slots, sizeof(slots)),
                    several ? "are" : "is", verb, seating->keeper, seating->strays[0] ? " " : "",
                    seating->strays);
    else
        text_format(finding->summary, FINDING_TEXT_SIZE, "A member is gone, says %s.%s%s",
                    seating->keeper, seating->strays[0] ? " " : "", seating->strays);

    if (loses_data(geometry, finding_slot_set(finding)))
        text_format(finding->advice, FINDING_TEXT_SIZE,
                    "Part of the data is out of reach. Stop writing, check cables and power, and "
                    "bring the same disks back or restore from a backup.");
    else if (all_rebuilding)
        text_format(finding->advice, FINDING_TEXT_SIZE,
                    "Let the rebuild finish. Until then the array lacks some of its redundancy.");
    else
        text_format(
            finding->advice, FINDING_TEXT_SIZE,
            "Replace the disk (%s). Until it is rebuilt, another failure may lose the array.",
            seating->repair);
}

static void find_degraded(const struct seating *seating, struct host_state *state)
{
    struct finding *finding = findings_add(&state->findings, FINDING_DEGRADED, EVIDENCE_KERNEL);
    unsigned rebuilding = 0;
    for (unsigned slot = 0; slot < seating->count; slot++) {
        const struct seat *seat = &seating->seats[slot];
        if (seat->state != SEAT_IN_SYNC)
            finding_add_slot(finding, slot, seat->name);
        rebuilding += seat->state == SEAT_REBUILDING;
    }
    word_degraded(seating, &state->facts.geometry, rebuilding, finding);
}

static void report_shared(const char *drive, uint64_t slots, struct host_state *state)
{
    struct finding *finding = findings_add(&state->findings, FINDING_SHARED_DISK, EVIDENCE_KERNEL);
    const struct geometry *geometry = &state->facts.geometry;
    char text[FINDING_TEXT_SIZE];
    if (!finding)
        return;
    FOR_EACH_SLOT (slot, slots)
        finding_add_slot(finding, slot, state->facts.members[slot].name);
    bool fatal = is_redundant(geometry->level) && loses_data(geometry, slots);
    finding->severity = fatal ? STATUS_CRITICAL : STATUS_WARNING;
    text_format(finding->summary, FINDING_TEXT_SIZE, "Slots %s lie on one drive, %s.",
                finding_slots_text(finding, "and", text, sizeof(text)), drive);
    text_format(finding->advice, FINDING_TEXT_SIZE, "Give each member a drive of its own. %s",
                fatal ? "Until then the failure of that one drive loses the array."
                      : "Until then they wait for each other and fail together.");
}

/* Sets what depends on the drives below the members: flash, and members that share one. */
static void examine_drives(const struct host *host, struct host_state *state)
{
    char drive[MAX_SLOTS][HOST_NAME_SIZE];
    uint64_t placed = 0;
    unsigned seen = 0;
    unsigned solid = 0;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        const struct member_facts *member = &state->facts.members[slot];
        if (!member->in_sync || !member->name[0])
            continue;
        CLEANUP(names_free) struct names drives = sysfs_drives(host, member->name);
        for (unsigned i = 0; i < drives.count; i++, seen++)
            solid += sysfs_number(host, drives.name[i], "queue/rotational", 1) == 0;
        if (drives.count == 1 && text_copy(drive[slot], HOST_NAME_SIZE, drives.name[0]))
            placed |= SLOT_BIT(slot);
    }
    state->facts.flash = seen > 0 && solid == seen;
    if (state->facts.geometry.level == LEVEL_LINEAR)
        return;
    FOR_EACH_SLOT (slot, placed) {
        uint64_t together = 0;
        FOR_EACH_SLOT (other, placed)
            together |= strcmp(drive[slot], drive[other]) == 0 ? SLOT_BIT(other) : 0;
        if (slots_count(together) > 1)
            report_shared(drive[slot], together, state);
        placed &= ~together;
    }
}

void seating_apply(const struct host *host, const struct seating *seating, struct host_state *state)
{
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        if (slot < seating->count)
            apply_seat(host, &seating->seats[slot], &state->facts.members[slot]);
        else
            state->facts.members[slot] = (struct member_facts){0};
    }
    if (seating->degraded)
        find_degraded(seating, state);
    examine_drives(host, state);
}
