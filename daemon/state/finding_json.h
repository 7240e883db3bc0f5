/* Open findings, events and the admin's decisions in the state file. */
#pragma once

#include "daemon/state/state.h"

/* Times and ids past these would overflow the sums that are made with them. */
#define MAX_TIME (INT64_C(1) << 40)
#define MAX_EVENT_ID (INT64_C(1) << 53)

static inline bool within(json_int_t value, json_int_t limit)
{
    return value >= 0 && value <= limit;
}

/* Each is a new reference, or NULL if memory ran out. */
json_t *open_finding_to_json(const struct open_finding *open);
json_t *entry_to_json(const struct entry *entry);
json_t *mute_to_json(const struct mute_entry *entry);
json_t *change_to_json(const struct baseline_change *change);

/* Each fills in a zeroed struct. False if the JSON is damaged. */
bool open_finding_from_json(json_t *json, struct open_finding *open);
bool entry_from_json(json_t *json, struct entry *entry);
bool mute_from_json(json_t *json, struct mute_entry *entry);
bool change_from_json(json_t *json, struct baseline_change *change);
