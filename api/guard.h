/* What protects the TCP listener: TLS, client certificates and a bearer token. */
#pragma once

#include <microhttpd.h>

#include "probes/util/basics.h"

/* Each is from malloc(), or NULL where it is not used. The first three are PEM. */
struct guard {
    char *certificate;
    char *key;
    char *client_ca; /* needs the two above */
    char *token;
};

void guard_clear(struct guard *guard);
bool guard_equal(const struct guard *a, const struct guard *b);

/* libmicrohttpd would fail without a reason. Each returns NULL, or what is wrong. */
const char *guard_check_pair(const struct guard *guard);
const char *guard_check_client_ca(const struct guard *guard);

/* Fills in libmicrohttpd's options, and returns its flag: MHD_USE_TLS or none. */
#define GUARD_OPTIONS 5
unsigned guard_options(const struct guard *guard, struct MHD_OptionItem options[GUARD_OPTIONS]);

/* Before the handshake. If it returns false, the connection must not be served. */
bool guard_connection(const struct guard *guard, struct MHD_Connection *connection);

/* Whether the Authorization header, which may be NULL, has the token: as a bearer's, or for a
 * browser as the password of any user. */
bool guard_admits(const struct guard *guard, const char *authorization);
