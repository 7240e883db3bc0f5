/* The third step: which known layout puts the chunks where they are. */
#pragma once

#include "probes/search/boundaries.h"

/* Lists all that read like the best one, likeliest first, and gives the first's slot that the
 * answers suggest to be dead, if any, as a set. False unless the best one then holds on fresh
 * reads. */
bool layouts_match(struct search *search, uint64_t period_bytes, struct boundaries boundaries,
                   struct estimate *estimate, uint64_t *suspect_slots);

/* Replaces an unlisted layout by the known ones that it is, if need be with two members on one
 * drive. */
void layouts_match_sorted(struct search *search, uint64_t period_bytes,
                          struct boundaries boundaries, struct estimate *estimate);

/* Replaces a known layout by those with its pattern and chunks, and the more than two legs that the
 * search now has. False if there is none. */
bool layouts_take_more_legs(struct search *search, struct estimate *estimate);

/* Lists the known layouts that read like this one, likeliest first. Fails only with -ENOMEM. */
int layouts_list_alike(const struct catalogue *catalogue, const struct geometry *geometry,
                       struct estimate *estimate);
