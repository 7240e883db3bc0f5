/* From a stride that collides to a geometry: pattern, legs, boundary, layout and confirmation. */
#pragma once

#include "probes/layout/estimate.h"
#include "probes/search/heat.h"

enum identity {
    IDENTITY_NONE,
    IDENTITY_SHAKY, /* it rests on a fault, on a busy mirror or on no known layout */
    IDENTITY_FIRM,
};

/* warm is the stride's arm. The candidates go to the estimate. A step that fails is tried again
 * with larger batches and more evidence. */
enum identity identify_from_stride(struct lab *lab, const struct arm *warm,
                                   struct estimate *estimate);
