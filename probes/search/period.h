/* From a stride that is hotter than random reads to the pattern size: the shortest of the hottest
 * strides. */
#pragma once

#include "probes/search/heat.h"

/* Replaces the arm by that of the pattern.  caution scales
 * the evidence that each step needs, from 1 up. */
void period_refine(struct lab *lab, struct arm *arm, double caution);
