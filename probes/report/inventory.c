#include "probes/report/inventory.h"

#include "probes/topology/drive.h"

bool report_is_recent(int64_t time, int64_t now, int64_t valid_seconds)
{
    return time >= now - valid_seconds && time <= now + valid_seconds;
}

struct listed_drive *inventory_add(struct inventory *inventory, const struct drive *drive,
                                   enum drive_role role, enum member_state state)
{
    if (inventory->count == MAX_LISTED_DRIVES)
        return NULL;
    struct listed_drive *listed = &inventory->drives[inventory->count++];
    *listed = (struct listed_drive){.drive = *drive, .role = role, .state = state};
    if (inventory->report)
        listed->smart = vendor_smart_of(inventory->report, drive);
    inventory->member_count += role == AS_MEMBER;
    return listed;
}

struct listed_drive *inventory_find(struct inventory *inventory, const struct drive *drive)
{
    for (unsigned i = 0; i < inventory->count; i++)
        if (drive_is_same(&inventory->drives[i].drive, drive))
            return &inventory->drives[i];
    return NULL;
}

static struct listed_drive *add_reported(struct inventory *inventory,
                                         const struct vendor_drive *reported, enum drive_role role)
{
    static const enum member_state states[] = {
        [DRIVE_IN_SYNC] = MEMBER_IN_SYNC, [DRIVE_REBUILDING] = MEMBER_REBUILDING,
        [DRIVE_FAILED] = MEMBER_FAILED,   [DRIVE_MISSING] = MEMBER_MISSING,
        [DRIVE_SPARE] = MEMBER_IN_SYNC,   [DRIVE_UNUSED] = MEMBER_UNKNOWN,
    };
    struct listed_drive *listed =
        inventory_add(inventory, reported ? &reported->drive : &(struct drive){0}, role,
                      reported ? states[reported->state] : MEMBER_MISSING);
    if (listed)
        listed->reported = reported;
    return listed;
}

static bool is_member_of_any(const struct vendor_report *all, const struct vendor_drive *drive)
{
    for (size_t i = 0; i < all->volume_count; i++)
        for (size_t j = 0; j < all->volumes[i]->member_count; j++)
            if (all->volumes[i]->members[j].drive == drive)
                return true;
    return false;
}

static bool serves_any(const struct vendor_report *all, const struct vendor_drive *drive)
{
    for (size_t i = 0; i < all->volume_count; i++)
        if (vendor_drive_serves(drive, all->volumes[i]))
            return true;
    return false;
}

static void add_others(struct inventory *inventory, const struct vendor_report *all)
{
    const struct vendor_volume *volume = inventory->volume;
    for (size_t i = 0; i < all->drive_count; i++) {
        const struct vendor_drive *drive = all->drives[i];
        if (drive->controller != volume->controller || is_member_of_any(all, drive))
            continue;
        bool serves = vendor_drive_serves(drive, volume);
        if (serves &&
            (drive->state == DRIVE_SPARE || (drive->spare && drive->state == DRIVE_FAILED)))
            add_reported(inventory, drive, AS_SPARE);
        else if (drive->state == DRIVE_FAILED && serves)
            add_reported(inventory, drive, AS_FORMER);
        else if ((drive->state == DRIVE_FAILED || drive->failing) &&
                 (drive->state == DRIVE_IN_SYNC || !serves_any(all, drive)))
            add_reported(inventory, drive, AS_BYSTANDER);
    }
}

void inventory_of_volume(struct inventory *inventory, const struct vendor_report *all, int64_t now)
{
    const struct vendor_volume *volume = inventory->volume;
    inventory->current = report_is_recent(volume->controller->time, now, CONTROLLER_VALID_SECONDS);
    /* Drives may have been moved since, and a wrong bay is worse than none. */
    if (!inventory->current)
        return;
    inventory->complete = volume->member_count && volume->member_count >= volume->disks;
    for (unsigned row = 0; row < MIN(volume->member_count, MAX_SLOTS); row++)
        add_reported(inventory, volume->members[row].drive, AS_MEMBER)->slot =
            inventory->placed ? SLOT_BIT(row) : 0;
    add_others(inventory, all);
}

/* A controller may pass a drive through to the kernel, and still report on it. */
static void add_passed_through(struct inventory *inventory, struct listed_drive *listed)
{
    for (size_t i = 0; listed && inventory->report && i < inventory->report->drive_count; i++) {
        const struct vendor_drive *reported = inventory->report->drives[i];
        if (listed->drive.serial[0] && reported->drive.serial[0] &&
            drive_is_same(&listed->drive, &reported->drive)) {
            listed->reported = reported;
            text_copy(listed->drive.bay, sizeof(listed->drive.bay), reported->drive.bay);
        }
    }
}

void inventory_of_kernel(struct inventory *inventory, const struct topology_state *state,
                         const struct drives *drives)
{
    const struct slot_table *table = &state->slots;
    inventory->complete = state->health_known && table->count && !drives->incomplete;
    for (unsigned slot = 0; slot < MIN(table->count, MAX_SLOTS); slot++) {
        struct listed_drive *listed =
            inventory_add(inventory, &drives->slot[slot], AS_MEMBER, table->entries[slot].state);
        listed->slot = SLOT_BIT(slot);
        add_passed_through(inventory, listed);
    }
    for (const struct slotless *device = table->slotless;
         device < table->slotless + table->slotless_count; device++)
        if (device->role == ROLE_SPARE || device->role == ROLE_JOURNAL)
            add_passed_through(inventory,
                               inventory_add(inventory, &device->drive, AS_SPARE, device->state));
}

bool inventory_knows_health(const struct inventory *inventory)
{
    return inventory && inventory->current && inventory->volume->state != VOLUME_UNKNOWN;
}

/* A volume's state and its drives' come from different commands, so either may be the newer. */
bool inventory_is_degraded(const struct inventory *inventory)
{
    if (!inventory || !inventory->current)
        return false;
    bool degraded = inventory->volume->state == VOLUME_DEGRADED;
    for (unsigned i = 0; i < inventory->member_count; i++)
        degraded |= inventory->drives[i].reported && inventory->drives[i].state != MEMBER_UNKNOWN &&
                    inventory->drives[i].state != MEMBER_IN_SYNC;
    return degraded;
}

uint64_t inventory_unsound_slots(const struct inventory *inventory)
{
    uint64_t slots = 0;
    for (unsigned i = 0; inventory && i < inventory->member_count; i++)
        if (inventory->drives[i].state != MEMBER_IN_SYNC &&
            inventory->drives[i].state != MEMBER_UNKNOWN)
            slots |= inventory->drives[i].slot;
    return slots;
}

struct activity inventory_activity(const struct inventory *inventory)
{
    struct activity activity =
        inventory->current ? inventory->volume->activity : (struct activity){0};
    for (unsigned i = 0; i < inventory->member_count && !activity.progress_known; i++) {
        if (inventory->current && inventory->drives[i].state == MEMBER_REBUILDING) {
            activity = inventory->drives[i].reported->activity;
            activity.action = ACTION_REBUILD;
        }
    }
    return activity;
}

const char *inventory_trouble(const struct inventory *inventory)
{
    const struct vendor_report *report = inventory->report;
    for (size_t i = 0; report && i < report->failure_count; i++)
        if (report->failures[i]->tool != TOOL_SMARTCTL)
            return report->failures[i]->reason;
    for (size_t i = 0; report && i < report->controller_count; i++)
        if (report->controllers[i]->incomplete[0])
            return report->controllers[i]->incomplete;
    return NULL;
}
