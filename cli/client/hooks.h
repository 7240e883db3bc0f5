/* Whether an alert on this host would reach anyone. shearctl looks for itself, as the daemon's main
 * thread must not wait for a disk. */
#pragma once

#include <stdbool.h>

#define HOOK_FOLDER SYSCONFDIR "/sheard/alert.d"

/* True only if there surely is no hook, and no unit that the alert target wants. root goes before
 * each path. */
bool hooks_are_absent(const char *root);
