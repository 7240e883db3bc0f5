/* Tells the findings about one drive as one story, in which the gravest speaks for the rest. */
#pragma once

#include "daemon/state/state.h"

/* For a finding that is new: that of one about the same drive that is open or was until now, else a
 * key that depends only on the drive, or on the array and slot where the drive is not known. Never
 * 0. */
uint64_t thread_of(const struct record *record, const struct record *former,
                   const struct finding *finding);

/* Whether the first is graver than the second, and either of its thread or about each of its
 * drives. A finding keeps its thread when a rebuild moves it on to the new drive. */
bool thread_outranks(const struct open_finding *graver, const struct finding *milder,
                     uint64_t thread);

/* An open finding that outranks this one, and that the admin has not accepted; else NULL. */
const struct open_finding *thread_leader(const struct record *record, const struct finding *finding,
                                         uint64_t thread);
