/* The ways to an array's drives. A column is a member that can be read itself, or else the chunks
 * that the same slots serve: one member's, or one hidden mirror's. A set of columns is a uint64_t,
 * like one of slots. They are in the order in which a pattern first reaches them. */
#pragma once

#include "probes/measure/sampler.h"
#include "probes/topology/facts.h"

struct columns {
    unsigned count;
    struct aim aims[MAX_SLOTS];
};

/* The aims point to the estimate. The count stays 0 if no read can be aimed. */
void columns_init(struct columns *columns, const struct estimate *estimate,
                  const struct facts *facts, uint64_t size_bytes);

/* The columns that have any of these slots, and the reverse. */
uint64_t columns_with(const struct columns *columns, uint64_t slots);
uint64_t columns_slots(const struct columns *columns, uint64_t column_set);

/* The column that serves a read, or the count of columns if none does. */
unsigned columns_serving(const struct columns *columns, const struct device_read *read);
