#include "probes/report/controller.h"

#include "probes/report/bays.h"
#include "probes/report/card.h"
#include "probes/report/drive_words.h"
#include "probes/report/failing.h"
#include "probes/report/redundancy.h"

/* The wait for the next collection, and that itself. */
#define CONTROLLER_WITHIN_SECONDS (CONTROLLER_EVERY_SECONDS + 60)

static const char *word_of(const struct listed_drive *listed)
{
    return listed->reported && listed->reported->state_word[0] ? listed->reported->state_word
                                                               : "missing";
}

static bool is_lost(const struct listed_drive *listed)
{
    return listed->role == AS_MEMBER &&
           (listed->state == MEMBER_FAILED || listed->state == MEMBER_MISSING);
}

static void describe_members(const struct inventory *inventory, struct finding *finding)
{
    char text[FINDING_TEXT_SIZE];
    for (const struct listed_drive *each = inventory->drives;
         each < inventory->drives + inventory->count; each++) {
        if (is_lost(each) && !drive_has_marks(&each->drive))
            SUMMARY(finding, "A drive is missing.");
        else if (each->role == AS_MEMBER && each->state == MEMBER_MISSING)
            SUMMARY(finding, "The drive %s is missing.", bay_text(&each->drive, text));
        else if (is_lost(each) || each->role == AS_FORMER)
            SUMMARY(finding, "The drive %s has failed (%s).", bay_text(&each->drive, text),
                    word_of(each));
        else if (each->role == AS_MEMBER && each->state == MEMBER_REBUILDING)
            SUMMARY(finding, "The drive in bay %s is being rebuilt.", each->drive.bay);
        if (is_lost(each) || each->role == AS_FORMER)
            bay_locate(each, finding);
    }
}

static void describe_degraded(const struct knowledge *knowledge,
                              const struct observation *observation, struct finding *finding)
{
    const struct inventory *inventory = knowledge->inventory;
    const struct vendor_volume *volume = inventory->volume;
    bool rebuilding = inventory_activity(inventory).action == ACTION_REBUILD, lost = false;
    char bays[FINDING_TEXT_SIZE];
    describe_members(inventory, finding);
    SUMMARY(finding, "The controller calls volume %s %s.", volume->id, volume->state_word);
    for (unsigned i = 0; i < inventory->member_count; i++)
        lost |= is_lost(&inventory->drives[i]);
    bays_text(observation->drives, observation->drive_count, "and", bays);
    if (rebuilding && !lost)
        ADVICE(finding, "Let the rebuild finish, and pull no member until then.");
    else if (bays[0])
        ADVICE(finding, "Replace the drive in %s, and no other. Check its serial number first.",
               bays);
    else
        ADVICE(finding, "The report does not say which bay. Find the failed drive in the "
                        "controller's event log or by its light before you pull one.");
    struct geometry geometry;
    struct margin margin = {0};
    if (observation->claim.slots && declared_complete(&knowledge->facts->reported, &geometry))
        margin = redundancy_margin(&geometry, observation->claim.slots);
    ADVICE(finding, "%s",
           margin.known ? margin_text(&margin, bays)
                        : "Until the volume is rebuilt, another failure may lose it.");
}

static void describe_unprotected(const struct knowledge *knowledge,
                                 const struct observation *observation, struct finding *finding)
{
    (void)observation;
    SUMMARY(finding,
            "No drive was lost, but the controller has yet to build the redundancy of volume %s.",
            knowledge->inventory->volume->id);
    ADVICE(finding, "Let its initialisation finish, and pull no drive until then.");
}

static void describe_offline(const struct knowledge *knowledge,
                             const struct observation *observation, struct finding *finding)
{
    const struct inventory *inventory = knowledge->inventory;
    (void)observation;
    SUMMARY(finding, "Volume %s of controller %s serves no data: the controller calls it %s.",
            inventory->volume->id, inventory->volume->controller->id,
            inventory->volume->state_word);
    describe_members(inventory, finding);
    ADVICE(finding, "Pull no drive, and clear no configuration. Check cables and power, and bring "
                    "the same drives back. Failing that, restore from a backup.");
}

static void describe_bad_blocks(const struct knowledge *knowledge,
                                const struct observation *observation, struct finding *finding)
{
    (void)observation;
    SUMMARY(finding, "The controller has marked blocks of volume %s that no drive can give back.",
            knowledge->inventory->volume->id);
    ADVICE(finding, "Read all files to find those that are hit, and restore them from a backup.");
    finding->acceptable = true;
}

static void describe_failed_drive(const struct knowledge *knowledge,
                                  const struct observation *observation, struct finding *finding)
{
    const struct listed_drive *listed = observation->detail;
    char text[FINDING_TEXT_SIZE];
    (void)knowledge;
    bay_text(&listed->drive, text);
    if (listed->role == AS_SPARE)
        SUMMARY(finding, "The spare %s %s.", text, listed->reported ? "has failed" : "is gone");
    else
        SUMMARY(finding, "The drive %s has failed (%s). No volume depends on it now.", text,
                word_of(listed));
    bay_locate(listed, finding);
    ADVICE(finding, "Replace the drive in bay %s.", listed->drive.bay);
    finding->acceptable = true;
}

/* The drives to act on are those that failed. One that is being rebuilt stands for the slot only if
 * no other does. */
static void add_lost_members(const struct inventory *inventory, struct observation *observation)
{
    const struct listed_drive *end = inventory->drives + inventory->count;
    bool lost = false;
    observation->claim.slots = inventory_unsound_slots(inventory);
    for (const struct listed_drive *each = inventory->drives; each < end; each++) {
        if (!is_lost(each) && each->role != AS_FORMER)
            continue;
        lost = true;
        if (drive_has_marks(&each->drive))
            observation_add_drive(observation, &each->drive);
    }
    for (const struct listed_drive *each = inventory->drives; each < end && !lost; each++)
        if (each->state == MEMBER_REBUILDING)
            observation_add_drive(observation, &each->drive);
}

/* While a volume of the controller lacks a member, a failed drive is a part of that fault. */
static void observe_failed_drives(const struct inventory *inventory, struct observations *list)
{
    bool all_whole = !inventory_is_degraded(inventory);
    for (size_t i = 0; i < inventory->report->volume_count; i++) {
        const struct vendor_volume *other = inventory->report->volumes[i];
        all_whole &=
            other->controller != inventory->volume->controller || other->state == VOLUME_OPTIMAL;
    }
    observe_absent(list, KIND_BIT(SPARE_FAILED) | (all_whole ? KIND_BIT(DRIVE_FAILED) : 0));
    for (const struct listed_drive *each = inventory->drives + inventory->member_count;
         each < inventory->drives + inventory->count; each++) {
        bool spare = each->role == AS_SPARE;
        if (each->state != MEMBER_FAILED || (!spare && !all_whole) ||
            (each->role == AS_BYSTANDER && !inventory->speaks_for_controller))
            continue;
        struct observation *failed = observe_present(
            list, spare ? FINDING_SPARE_FAILED : FINDING_DRIVE_FAILED, 0, describe_failed_drive);
        failed->detail = each;
        observation_add_drive(failed, &each->drive);
    }
}

static void observe_volume(const struct inventory *inventory, struct observations *list)
{
    const struct vendor_volume *volume = inventory->volume;
    if (volume->state == VOLUME_OFFLINE) {
        add_lost_members(inventory, observe_present(list, FINDING_FAILED, 0, describe_offline));
        observe_explained(list, FINDING_MISSING);
        observe_explained(list, FINDING_IO_ERROR);
    } else if (inventory_is_degraded(inventory)) {
        add_lost_members(inventory, observe_present(list, FINDING_DEGRADED, 0, describe_degraded));
    } else if (volume->unprotected) {
        observe_present(list, FINDING_DEGRADED, 0, describe_unprotected)->claim.severity =
            STATUS_WARNING;
    }
    if (volume->state == VOLUME_OPTIMAL || volume->state == VOLUME_DEGRADED)
        observe_absent(list, KIND_BIT(DEGRADED) | KIND_BIT(FAILED));
    if (volume->bad_blocks == FLAG_YES)
        observe_present(list, FINDING_DATA_ERRORS, 0, describe_bad_blocks);
    else if (volume->bad_blocks == FLAG_NO || !volume->controller->incomplete[0])
        observe_absent(list, KIND_BIT(DATA_ERRORS));
}

void controller_observe(const struct knowledge *knowledge, struct observations *list)
{
    const struct inventory *inventory = knowledge->inventory;
    if (!inventory)
        return;
    failing_observe_controller(knowledge, list);
    if (!inventory->current)
        return;
    list->observed_at = inventory->volume->controller->time;
    list->valid_for = CONTROLLER_VALID_SECONDS;
    observe_volume(inventory, list);
    if (!inventory->volume->controller->incomplete[0])
        observe_failed_drives(inventory, list);
    card_observe(inventory, list);
}

void controller_cover(const struct knowledge *knowledge, struct coverage coverage[COVER_COUNT])
{
    static const char *const installs[CONTROLLER_COUNT] = {
        [CONTROLLER_MEGARAID] = "The controller's own report is not read: install storcli.",
        [CONTROLLER_PERC] = "The controller's own report is not read: install perccli.",
        [CONTROLLER_SMART_ARRAY] = "The controller's own report is not read: install ssacli.",
        [CONTROLLER_ADAPTEC] = "The controller's own report is not read: install arcconf.",
        [CONTROLLER_MARVELL] = "The controller's own report is not read: install mvcli.",
    };
    const struct inventory *inventory = knowledge->inventory;
    const char *lack = installs[knowledge->facts->hints.controller];
    if (inventory_knows_health(inventory)) {
        coverage_add(&coverage[COVER_DEGRADED], EVIDENCE_CONTROLLER, CONTROLLER_WITHIN_SECONDS);
        if (inventory->complete)
            coverage_add(&coverage[COVER_DRIVE_FAILING], EVIDENCE_CONTROLLER,
                         CONTROLLER_WITHIN_SECONDS);
        if (inventory->volume->write_back_set && inventory->volume->write_back_now)
            coverage_add(&coverage[COVER_WRITE_CACHE_OFF], EVIDENCE_CONTROLLER,
                         CONTROLLER_WITHIN_SECONDS);
        return;
    }
    bool has_tool = inventory && inventory->report &&
                    (inventory->report->controller_count || inventory_trouble(inventory));
    if (has_tool && (lack || inventory->volume))
        lack = "No recent report of its controller tells how it is: see shearctl controllers.";
    if (!lack)
        return;
    coverage_lack(&coverage[COVER_DEGRADED], lack);
    coverage_lack(&coverage[COVER_DRIVE_FAILING], lack);
    coverage_lack(&coverage[COVER_WRITE_CACHE_OFF], lack);
}
