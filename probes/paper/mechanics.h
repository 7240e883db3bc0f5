/* The mechanics of one member, measured by reads through the layout map (Shear 4.2). */
#pragma once

#include "probes/io/prober.h"
#include "probes/layout/geometry.h"

#define MECHANICS_REASON_SIZE 256

/* A figure that did not show is 0. */
struct mechanics {
    double positioning_seconds;       /* mean seek and rotational wait of a random read */
    double transfer_bytes_per_second; /* in the middle of the member */
    double rotation_seconds;
    uint64_t track_bytes;
    double head_switch_seconds;
    double cylinder_switch_seconds;
    unsigned surfaces;
    bool disturbed; /* by other traffic, so the positioning time includes waiting for it */
    char reason[MECHANICS_REASON_SIZE]; /* why rotation or track size did not show; else "" */
};

/* Whether reads through an idle array reach the slot. They miss a parity disk and a second leg. */
bool mechanics_reachable(const struct geometry *geometry, unsigned slot);

/* Takes about 500 reads and 15 seconds. span_bytes is how far the geometry holds; 0 means the whole
 * device. -ENXIO if the slot is not reachable, -ERANGE if the device is too small; otherwise it
 * fails as prober_run() does. */
int mechanics_measure(struct prober *prober, const struct geometry *geometry, uint64_t span_bytes,
                      unsigned slot, struct mechanics *mechanics);

/* The same on a member that is a target of the device, within its first member_bytes. */
int mechanics_measure_member(struct prober *prober, unsigned slot, uint64_t member_bytes,
                             struct mechanics *mechanics);
