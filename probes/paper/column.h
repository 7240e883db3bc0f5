/* One member's sectors, as far as reads can reach them: the layout map backwards. */
#pragma once

#include "probes/io/prober.h"
#include "probes/layout/geometry.h"

struct column {
    struct prober *prober;
    const struct geometry *geometry; /* NULL if the slot itself is the target */
    unsigned slot;
    uint64_t span_bytes;
    /* Positions on the member between which the device lies. */
    uint64_t first_bytes, end_bytes;
};

/* Fills in first_bytes and end_bytes from the rest. */
void column_init(struct column *column);

/* The read of the sector at *position_bytes on the member, or of the nearest below it that holds
 * neither parity nor a second copy; *position_bytes gets its place. False if there is none. */
bool column_read_below(const struct column *column, uint64_t *position_bytes,
                       struct device_read *read);
