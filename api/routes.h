/* From a request to its reply, with no sockets in between. */
#pragma once

#include "api/buffer.h"
#include "api/query.h"
#include "api/source.h"

enum peer {
    PEER_NETWORK,
    PEER_LOCAL_USER, /* on the control socket */
    PEER_ADMIN,      /* on the control socket, as root or the daemon's user */
};

struct request {
    const char *method;
    const char *path;   /* still percent-encoded, without the query */
    const char *accept; /* the header, or NULL */
    enum peer peer;
    struct query query; /* still percent-encoded */
};

static inline bool request_reads(const struct request *request)
{
    return strcmp(request->method, "GET") == 0 || strcmp(request->method, "HEAD") == 0;
}

static inline bool request_has_query(const struct request *request)
{
    return request->query.values[ARGUMENT_ARRAY] || request->query.values[ARGUMENT_LIMIT];
}

struct reply {
    unsigned status;
    const char *content_type;
    const char *allow; /* the header of a 405, or NULL */
    bool shareable;    /* any read of this path would get the same, until a snapshot changes */
    struct buffer body;
};

/* Fills in a zeroed reply. Its body is marked as failed if memory ran out. */
void routes_answer(const struct source *source, const struct request *request, struct reply *reply);

/* Fills in a zeroed reply with {"error": ...}. */
void reply_error(struct reply *reply, unsigned status, const char *format, ...) PRINTF_LIKE(3, 4);
