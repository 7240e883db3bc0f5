/* Reads the keys, certificates and token that the configuration names. */
#pragma once

#include "api/guard.h"
#include "daemon/config/config.h"

/* Into a zeroed guard, which stays so on failure. A file that the daemon cannot open is looked for
 * among systemd's credentials, under the last part of its path. -EACCES means only that this user
 * may not read one. */
int secrets_load(const struct config *config, struct guard *guard, char error[CONFIG_ERROR_SIZE]);
