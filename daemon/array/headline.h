/* The one line that `systemctl status` shows. */
#pragma once

#include "daemon/array/roster.h"

#define HEADLINE_SIZE 1024

/* The worst finding, or a count of the arrays by status; then problem, unless it is NULL. */
void headline_write(const struct roster *roster, const char *problem, char line[HEADLINE_SIZE]);
