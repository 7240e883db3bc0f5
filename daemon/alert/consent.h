/* Findings that the admin has accepted one by one. Each stays open in its record, so that its
 * sources go on watching it, but is no finding to the outside until it gets worse. */
#pragma once

#include "api/ops.h"
#include "daemon/state/state.h"

/* Whether the order's kind, slot and drive, as far as it gives them, are the finding's. */
bool consent_is_meant(const struct order *order, const struct finding *finding);

bool consent_is_allowed(const struct order *order, const struct finding *finding);

struct extent consent_extent(const struct finding *finding, const struct report *report);

bool consent_is_outgrown(const struct consent *consent, const struct finding *finding,
                         const struct report *report);

/* Parts the record's open findings into those of the report and those that are accepted. */
void consent_apply(const struct record *record, struct report *report, struct decisions *decisions);

/* Call it before the array's timing becomes its baseline. False if memory ran out. */
bool consent_note_change(struct record *record, const char *note, int64_t now);

/* Puts the former baseline back. */
void consent_undo_change(struct record *record);
