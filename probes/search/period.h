/* From a stride that is hotter than random reads to the pattern size: the shortest of the hottest
 * strides. */
#pragma once

#include "probes/search/heat.h"

/* Both replace the arm by that of the new stride. caution scales the evidence that each step needs,
 * from 1 up. */

/* Divides out every factor that the stride can spare. pure says that it is known to keep to one
 * disk. */
void period_shorten(struct lab *lab, struct arm *arm, double caution, bool pure);

/* Multiplies in what a stride lacks that visits a few disks. False if no multiple is hotter. */
bool period_lengthen(struct lab *lab, struct arm *arm, double caution);

typedef bool stride_test(struct lab *lab, uint64_t stride_bytes);

/* Tries a few multiples that between them hold every factor that a number of disks can bring.
 * Returns the first that passes, or 0. */
uint64_t period_find_multiple(struct lab *lab, uint64_t stride_bytes, stride_test *passes);
