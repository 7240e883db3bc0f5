/* One request to the daemon. */
#pragma once

#include <jansson.h>

#include "cli/client/options.h"

#define CLIENT_ERROR_SIZE 768

/* Each returns a new reference, or NULL with the cause in error, fit for a terminal. */

/* The array that the options name, or {"arrays": [...]} if they name none. */
json_t *client_get_arrays(const struct client_options *options, char error[CLIENT_ERROR_SIZE]);

/* {"events": [...]}, within the options' array and limit. */
json_t *client_get_events(const struct client_options *options, char error[CLIENT_ERROR_SIZE]);

/* GET /arrays/NAME/PART, or GET /PART if the options name no array. */
json_t *client_get_part(const struct client_options *options, const char *part,
                        char error[CLIENT_ERROR_SIZE]);

/* POST /arrays/NAME/ACTION, or POST /ACTION if the options name no array. */
json_t *client_post(const struct client_options *options, const char *action,
                    char error[CLIENT_ERROR_SIZE]);
