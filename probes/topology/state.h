/* What the kernel says of one array. */
#pragma once

#include "probes/report/report.h"
#include "probes/topology/facts.h"
#include "probes/topology/host.h"

/* What only the disks tell of an LVM volume. Plain data, from host_device_inspect(). */
struct volume_record {
    struct geometry geometry; /* LEVEL_UNKNOWN until it has been read */
    uint64_t span_bytes;
    uint64_t failed_slots;
    uint64_t rebuilding_slots;
    bool resyncing;
    bool reshaping;
    struct {
        char name[HOST_NAME_SIZE]; /* of a striped volume's physical volume */
        uint64_t data_offset_bytes;
    } members[MAX_SLOTS];
};

/* Plain data. Zero it once and keep it between refreshes: it remembers who held each slot, which
 * the kernel forgets when a member fails. */
struct host_state {
    /* declared and readable are left to the caller. An empty slot of a mirror that has two members
     * or more is a loss only if its member's name is remembered or declared.disks counts it, so
     * give it a name if it is known from before a restart. */
    struct facts facts;
    struct findings findings;      /* with EVIDENCE_KERNEL; since is not set */
    char paused[REPORT_TEXT_SIZE]; /* why no timing may run: scrub, rebuild, reshape, inactive */
    char note[REPORT_TEXT_SIZE];   /* worth telling, but no finding: a failed spare, unused slots */
    /* False if the kernel's word does not show the array to be sound, as when it is inactive or
     * plain. With no finding and no timing either, the status is then unknown. */
    bool vouched;

    struct volume_record volume; /* for LVM: the caller copies the latest here */

    /* For host_refresh() alone. */
    struct {
        char spares[8][HOST_NAME_SIZE];
        uint64_t member_bytes;
        uint64_t explained_bytes;
        uint64_t counted_at_seconds;
        unsigned syncing_refreshes;
    } memory;
};

/* Reads only sysfs, so it cannot hang on a disk. -ENODEV, with the state unchanged, if the array
 * has stopped or another has taken its name. */
int host_refresh(const struct host *host, const struct host_array *array, struct host_state *state);
