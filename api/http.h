/* Joins libmicrohttpd's requests and responses to the routes. */
#pragma once

#include "api/guard.h"
#include "api/routes.h"

/* The progress of the request that a connection is sending; zeroed between requests. */
struct http_progress {
    bool head_seen;
    size_t body_bytes;
};

/* Answers requests. Those that arrive in one turn of the loop, in which no snapshot changes, share
 * their large replies, so that a crowd costs little more than one client. */
struct http {
    const struct source *source;
    const struct guard *guard;
    size_t shared_count;
    struct {
        char path[16];
        unsigned status;
        struct MHD_Response *response;
    } shared[8];
};

/* Call it before control goes back to the loop. */
void http_end_turn(struct http *http);

/* One call of libmicrohttpd's access handler. The request's headers and query are filled in here.
 */
enum MHD_Result http_step(struct http *http, struct MHD_Connection *connection,
                          struct request *request, struct http_progress *progress,
                          size_t *upload_bytes);
