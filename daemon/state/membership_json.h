/* Memberships and drives in the state file. */
#pragma once

#include <jansson.h>

#include "daemon/state/membership.h"

/* Each is a new reference, or NULL if memory ran out. */
json_t *drive_to_json(const struct drive *drive);
json_t *membership_to_json(const struct membership *membership);

/* False if it is damaged. */
bool drive_from_json(json_t *json, struct drive *drive);

/* Into a zeroed membership, which is to be cleared either way. -EBADMSG or -ENOMEM. */
int membership_from_json(json_t *json, struct membership *membership);
