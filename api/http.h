/* Joins libmicrohttpd's requests and responses to the routes. */
#pragma once

#include "api/routes.h"

#include <microhttpd.h>

/* The progress of the request that a connection is sending; zeroed between requests. */
struct http_progress {
    bool head_seen;
    size_t body_bytes;
};

/* One call of libmicrohttpd's access handler. request->accept is filled in here. */
enum MHD_Result http_step(const struct source *source, struct MHD_Connection *connection,
                          struct request *request, struct http_progress *progress,
                          size_t *upload_bytes);
