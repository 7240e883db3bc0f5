/* An array's physical drives, each with what its controller and SMART say of it. */
#pragma once

#include "probes/report/report.h"
#include "probes/topology/drives.h"
#include "probes/topology/state.h"
#include "probes/vendor/vendor.h"

/* The collector asks a controller every five minutes, and a drive that is in use every hour. Two
 * missed turns are borne. */
#define CONTROLLER_EVERY_SECONDS 300
#define CONTROLLER_VALID_SECONDS (3 * CONTROLLER_EVERY_SECONDS + 60)
#define SMART_EVERY_SECONDS 3600
#define SMART_VALID_SECONDS (3 * SMART_EVERY_SECONDS + 600)

#define MAX_LISTED_DRIVES (MAX_SLOTS + 32)

enum drive_role {
    AS_MEMBER,
    AS_SPARE,
    AS_FORMER,   /* it has failed out of the volume, and is still attached */
    AS_BYSTANDER /* it hangs on the same controller, and no volume lists it */
};

struct listed_drive {
    struct drive drive;
    enum drive_role role;
    uint64_t slot; /* as a set of one; 0 if it holds none, or nobody knows which */
    enum member_state state;
    const struct vendor_drive *reported; /* each NULL if there is none */
    const struct vendor_smart *smart;
    /* Since first sight, or since the admin accepted them. The caller fills these in. */
    uint32_t new_media_errors;
    uint32_t new_bad_sectors;
};

struct inventory {
    const struct vendor_report *report; /* the latest; NULL if there is none */
    const struct vendor_volume *volume; /* NULL unless the array is one of a report */
    bool current;                       /* what the report says of it is recent */
    bool placed;                        /* its rows are the slots that timing means */
    /* A controller's own troubles are told once, by the first of its volumes. */
    bool speaks_for_controller;
    bool complete; /* the array has no member that is not listed */
    unsigned member_count;
    unsigned count;
    struct listed_drive drives[MAX_LISTED_DRIVES]; /* the members first */
};

/* Each of these two fills in an inventory whose report is set, and for a volume also volume, placed
 * and speaks_for_controller. all is the report that the volume is in. */
void inventory_of_volume(struct inventory *inventory, const struct vendor_report *all, int64_t now);
void inventory_of_kernel(struct inventory *inventory, const struct topology_state *state,
                         const struct drives *drives);

/* NULL if there is no room. */
struct listed_drive *inventory_add(struct inventory *inventory, const struct drive *drive,
                                   enum drive_role role, enum member_state state);

/* NULL if it is not listed. */
struct listed_drive *inventory_find(struct inventory *inventory, const struct drive *drive);

/* Whether a report of this time is recent, also after the clock was set back. */
bool report_is_recent(int64_t time, int64_t now, int64_t valid_seconds);

/* Whether the controller says, and recently, how the volume is. */
bool inventory_knows_health(const struct inventory *inventory);

/* Whether it lacks a member, by that word. */
bool inventory_is_degraded(const struct inventory *inventory);

/* The slots of members that are known not to be in sync. inventory may be NULL. */
uint64_t inventory_unsound_slots(const struct inventory *inventory);

/* What the controller is doing with the volume. */
struct activity inventory_activity(const struct inventory *inventory);

/* Why a controller's tool gave no whole report the last time; NULL if it did. */
const char *inventory_trouble(const struct inventory *inventory);
