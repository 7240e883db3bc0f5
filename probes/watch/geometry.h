/* Which geometry a watch goes by: the kernel's, the one that a search finds, or the declared one.
 */
#pragma once

#include "probes/watch/belief.h"

void geometry_take_facts(struct watch *watch, const struct facts *facts);
void geometry_adopt(struct watch *watch, const struct estimate *estimate);
void geometry_search(struct watch *watch);

/* What the controller's report allows; no candidate without a report. True if that is one layout,
 * so that no search is needed. Else the candidates are only a sample, which differ where it is
 * silent. */
bool geometry_reported(const struct facts *facts, struct estimate *estimate);

/* Calibrates on a geometry that did not come from a search. */
void geometry_calibrate(struct watch *watch);

/* The candidates that the admin's word allows, or all if it allows none. False in that case, unless
 * the difference is only that reads reach one leg of each mirror. */
bool geometry_allowed(const struct watch *watch, struct estimate *estimate);
bool geometry_is_unbalanced(const struct watch *watch);
