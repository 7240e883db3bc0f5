/* Counts the disks that share the reads of one place. A read that is sent just after as many others
 * as there are legs must wait, so it never ends first. While a leg is left for it, it often does.
 */
#pragma once

#include "probes/search/heat.h"

#define MAX_LEGS 4

/* The legs behind each comb of this stride, or behind the whole span for a stride of 0: 1 for a
 * plain disk. 0 unless a count up to max_legs is positively shown. */
unsigned legs_count(struct lab *lab, uint64_t stride_bytes, unsigned max_legs);

/* The same, but 0 at once if the second read mostly waits, which in a healthy mirror it does not.
 */
unsigned legs_count_hastily(struct lab *lab, uint64_t stride_bytes, unsigned max_legs);

/* A long look for a further leg that only some combs have, as in a mirror that has lost a disk. */
bool legs_never_exceed(struct lab *lab, uint64_t stride_bytes, unsigned legs);
