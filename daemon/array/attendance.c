#include "daemon/array/attendance.h"

#include <string.h>

#include "probes/util/text.h"

/* Stopping and assembling both pass through states that would be faults if they lasted. */
#define GRACE_REFRESHES 5
/* Drives spin up in turn, mdadm waits 30 s for a late one, and iSCSI needs the network. */
#define BOOT_GRACE_SECONDS 120

static void expect(struct site *site, struct record *record, bool expected)
{
    site->ledger.state->dirty |= record->attendance.expected != expected;
    record->attendance.expected = expected;
}

void attendance_excuse(struct site *site, struct record *record)
{
    expect(site, record, false);
    record->attendance.followed = false;
}

/* One alarm is enough for an array that the admin stops and starts to bring it back. */
static bool is_overdue(const struct site *site, const struct record *record, bool unassembled)
{
    const struct attendance *attendance = &record->attendance;
    if (record_has_open(record, unassembled ? FINDING_FAILED : FINDING_MISSING))
        return true;
    if (attendance->seen < site->booted && site->ledger.now < site->booted + BOOT_GRACE_SECONDS)
        return false;
    if (unassembled)
        return attendance->unassembled_refreshes > GRACE_REFRESHES;
    return attendance->away_refreshes > GRACE_REFRESHES && !record_has_open(record, FINDING_FAILED);
}

void attendance_note(struct site *site, struct record *record, struct sighting *sighting)
{
    struct attendance *attendance = &record->attendance;
    bool unassembled = !sighting->absence && sighting->found.unassembled;
    attendance->unassembled_refreshes = unassembled ? attendance->unassembled_refreshes + 1 : 0;
    if (sighting->absence || unassembled) {
        bool known = !sighting->discovered || attendance->seen || record->baseline;
        attendance->away_refreshes++;
        sighting->overdue = known && is_overdue(site, record, unassembled);
        return;
    }
    if (attendance->seen <= site->booted || strcmp(attendance->path, sighting->found.path) != 0) {
        text_printable(attendance->path, sizeof(attendance->path), sighting->found.path);
        attendance->seen = site->ledger.now;
        site->ledger.state->dirty = true;
    }
    attendance->followed = true;
    attendance->is_drive = sighting->found.kind == TOPOLOGY_CONTROLLER ||
                           sighting->found.kind == TOPOLOGY_RAID_CLASS ||
                           sighting->found.kind == TOPOLOGY_REPORTED;
    attendance->away_refreshes = 0;
    expect(site, record, sighting->discovered && !site->backend->simulated);
}

/* Those that were serving it. */
static bool drives_are_there(struct site *site, const struct membership *membership)
{
    for (unsigned slot = 0; slot < membership->count; slot++) {
        const struct known_member *member = &membership->members[slot];
        if (member->in_sync && member->drive.name[0] &&
            !site->backend->ops->has_drive(site->backend, &member->drive))
            return false;
    }
    return true;
}

static bool has_member(const struct membership *membership, const char *id)
{
    for (unsigned slot = 0; slot < membership->count; slot++)
        if (membership->members[slot].in_sync && strcmp(membership->members[slot].id, id) == 0)
            return true;
    return false;
}

/* The admin has made a new array of its members while we were not looking. */
static bool is_superseded(const struct state *state, const struct record *record)
{
    const struct membership *old = &record->membership;
    for (const struct record *other = state->records; other && old->count; other = other->next) {
        unsigned slot = 0;
        if (!other->attendance.followed || other->attendance.away_refreshes)
            continue;
        while (slot < old->count && has_member(&other->membership, old->members[slot].id))
            slot++;
        if (slot == old->count && other != record)
            return true;
    }
    return false;
}

bool attendance_misses(struct site *site, struct record *record)
{
    struct attendance *attendance = &record->attendance;
    attendance->unassembled_refreshes = 0;
    if (site->backend->simulated)
        return false;
    /* Stopping an array mends nothing: it will come back as it was, or not at all. */
    if (record_is_critical(record)) {
        expect(site, record, true);
    } else if (attendance->followed && attendance->away_refreshes < GRACE_REFRESHES) {
        attendance->away_refreshes++;
        expect(site, record, attendance->is_drive || !drives_are_there(site, &record->membership));
        return false;
    }
    if (attendance->expected && is_superseded(site->ledger.state, record)) {
        attendance_excuse(site, record);
        ledger_close(&site->ledger, record, ALL_KINDS, CAUSE_FORGOTTEN);
    }
    return attendance->expected;
}

struct record *attendance_recognise(struct site *site, const struct topology_array *found)
{
    struct record *best = NULL;
    unsigned most = 0;
    for (struct record *record = site->ledger.state->records; record; record = record->next) {
        const struct membership *membership = &record->membership;
        unsigned count = 0;
        /* An array that runs has kicked that member out. */
        for (unsigned slot = 0; slot < membership->count && !record->attendance.listed; slot++)
            count +=
                site->backend->ops->has_member(site->backend, found, membership->members[slot].id);
        if (count > most) {
            most = count;
            best = record;
        }
    }
    return best;
}
