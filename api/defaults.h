/* Where the daemon listens and shearctl looks, unless they are told otherwise. */
#pragma once

#define DEFAULT_LISTEN "127.0.0.1:10473"
#define DEFAULT_CONTROL_SOCKET "/run/sheard/control.sock"
