/* Checks that what an [array] section states of its geometry can be true all at once. */
#pragma once

#include "daemon/config/config.h"

/* Gives the layout its usual spelling. Returns NULL, or the key that contradicts the others. */
const char *declared_settle(struct declared *declared, char cause[CONFIG_CAUSE_SIZE]);
