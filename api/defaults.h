/* Where the daemon listens and shearctl looks, unless they are told otherwise. */
#pragma once

#define DEFAULT_LISTEN "127.0.0.1:10473"
#define DEFAULT_CONTROL_SOCKET "/run/sheard/control.sock"

/* After the alert socket's path: the file in which the runner tells how each hook ended. */
#define HOOK_RESULTS_SUFFIX ".hooks"
