/* From a stride that collides to a geometry: pattern, legs, boundary, layout and confirmation. */
#pragma once

#include "probes/layout/estimate.h"
#include "probes/search/heat.h"

/* warm is the stride's arm. True with the candidates in the
 * estimate. A step that fails is tried again with larger batches and more evidence. */
bool identify_from_stride(struct lab *lab, const struct arm *warm, struct estimate *estimate);
