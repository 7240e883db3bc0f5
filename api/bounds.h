/* What the server grants its clients. docs/api.md states the same. */
#pragma once

#include "probes/util/basics.h"

/* Together they leave most of the usual 1,024 descriptors to the arrays. */
#define MAX_NETWORK_CONNECTIONS 256
#define MAX_CONTROL_CONNECTIONS 64

/* From connecting, or from the end of one reply, to the end of the next. Prometheus by default
 * gives up on a scrape after as long. */
#define REQUEST_SECONDS 10

/* Holds a request's line and headers, which leaves room for a proxy's cookies and tokens. */
#define CONNECTION_MEMORY_BYTES (32 * KIB)

/* No route reads a body, but some clients send one with every POST. */
#define MAX_BODY_BYTES (4 * KIB)
