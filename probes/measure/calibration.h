/* What one device's reads take just now. Every threshold on a time is a ratio to these. */
#pragma once

#include "probes/util/stats.h"

/* The smallest size is the smallest strip that controllers use on flash. */
#define MIN_FLASH_READ_BYTES (64 * KIB)
#define MAX_FLASH_READ_BYTES (256 * KIB)

enum medium {
    MEDIUM_UNKNOWN,
    MEDIUM_DISK,  /* small reads queue for a head */
    MEDIUM_FLASH, /* large reads queue for a link */
};

/* All zero before the first calibration. */
struct calibration {
    enum medium medium;
    uint32_t read_bytes;
    bool blank; /* flash that holds nothing but zeros */
    double
        transfer_seconds; /* flash: a read's time on the link; 0 if it was too short to measure */
    /* Flash: how much longer a read takes for each one sent just before it, to whatever drive. A
     * controller or hypervisor handles its commands one by one. */
    double dispatch_seconds;
    bool holds;                /* reports are held back, which hides the gaps */
    bool quiet;                /* the counters show no other traffic, says the owner */
    double short_seek_seconds; /* from end to end of a volume on a sliver of the platters; or 0 */
    struct recent lone;        /* reads at random places, with no other of ours beside them */
    struct recent gaps;        /* between the ends of reads that wait side by side */
    struct recent steps; /* from one read's time to the next's, where both had as far to seek */

    /* What follows from those. */
    double unqueued_seconds; /* a lone read that finds its drive idle */
    double typical_seconds;  /* a lone read beside the present load */
    double queued_seconds;   /* what each further read in one place adds */
    double late_seconds;     /* a lone read seldom takes longer, and one behind blockers does */
    double late_share;       /* of lone reads that do */
};

/* Each renews what follows. A wake-up is no lone read. */
void calibration_add_lone(struct calibration *calibration, double seconds);
void calibration_add_gap(struct calibration *calibration, double seconds);

/* The seconds that a read without a seek stays under: those of a random read or, on a sliver of the
 * platters, of a turn. */
double calibration_seekless_limit(const struct calibration *calibration);

/* So soon, the answer came from a cache or from space that the drive knows to be empty. */
bool calibration_is_instant(const struct calibration *calibration, double seconds);

/* So late, and with no other traffic to blame, the drive was parked or asleep. */
bool calibration_is_wake_up(const struct calibration *calibration, double seconds);

/* How many reads of a drive make the next one late: in one place, or spread over a few tenths of
 * the platters. */
unsigned calibration_blockers(const struct calibration *calibration, bool spread);

/* How long after the blockers a victim is sent: until then, the drive may not have turned to them.
 */
double calibration_victim_delay(const struct calibration *calibration);

/* Whether lone reads scatter so widely that no batch under the rate cap stands out from them. */
bool calibration_is_drowned(const struct calibration *calibration);
