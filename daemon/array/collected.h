/* Follows the folder in which the collector leaves what controllers and drives report. */
#pragma once

#include "probes/topology/controller/match.h"

struct reports {
    const struct vendor_report *latest; /* NULL if there is none */
    /* The same, or one from before a tool failed, whose volumes then grow old. */
    const struct vendor_report *of_volumes;
    size_t match_count;
    const struct volume_match *matches; /* one for each of those volumes */
};

/* All zero at first. */
struct collected {
    struct reports reports;
    struct vendor_report *latest;
    struct vendor_report *held;
    struct volume_match *matches;
    uint64_t digest; /* of the folder's listing */
    uint64_t folder_ns;
    uint64_t listed_ns;
    uint64_t asked_ns;
};

/* Call it once a second. It reads the folder if that has changed, and ends all earlier pointers
 * into the reports. folder may be "". */
void collected_follow(struct collected *collected, const struct roots *roots, const char *folder,
                      bool devices_changed);

/* Asks for the next collection now, unless that was done a short while ago. */
void collected_hasten(struct collected *collected);

void collected_clear(struct collected *collected);
