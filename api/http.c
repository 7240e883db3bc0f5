#include "api/http.h"

#include "api/bounds.h"
#include "api/metrics.h"
#include "api/page.h"
#include "probes/util/text.h"

#include <stdlib.h>

static const char *header(struct MHD_Connection *connection, const char *name)
{
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

static const char *argument(struct MHD_Connection *connection, const char *name)
{
    return MHD_lookup_connection_value(connection, MHD_GET_ARGUMENT_KIND, name);
}

static bool add_headers(struct MHD_Response *response, const struct reply *reply)
{
    bool is_page = strcmp(reply->content_type, PAGE_CONTENT_TYPE) == 0;
    bool asks = reply->status == MHD_HTTP_UNAUTHORIZED;
    const char *const headers[][2] = {
        {MHD_HTTP_HEADER_CONTENT_TYPE, reply->content_type},
        {MHD_HTTP_HEADER_CACHE_CONTROL, "no-store"},
        {MHD_HTTP_HEADER_X_CONTENT_TYPE_OPTIONS, "nosniff"},
        {MHD_HTTP_HEADER_ALLOW, reply->allow},
        {MHD_HTTP_HEADER_WWW_AUTHENTICATE, asks ? "Bearer realm=\"sheard\"" : NULL},
        {MHD_HTTP_HEADER_WWW_AUTHENTICATE, asks ? "Basic realm=\"sheard\"" : NULL},
        {"Content-Security-Policy", is_page ? PAGE_POLICY : NULL},
    };
    for (size_t i = 0; i < COUNT_OF(headers); i++)
        if (headers[i][1] && !MHD_add_response_header(response, headers[i][0], headers[i][1]))
            return false;
    return true;
}

/* Takes the reply's body. NULL if memory ran out. */
static struct MHD_Response *response_of(struct reply *reply)
{
    struct MHD_Response *response = NULL;
    if (!reply->body.failed)
        response = MHD_create_response_from_buffer(reply->body.length, reply->body.data,
                                                   MHD_RESPMEM_MUST_FREE);
    if (!response) {
        buffer_clear(&reply->body);
        return NULL;
    }
    if (add_headers(response, reply))
        return response;
    MHD_destroy_response(response);
    return NULL;
}

/* True if it has kept the response. */
static bool share(struct http *http, const char *path, unsigned status,
                  struct MHD_Response *response)
{
    size_t next = http->shared_count;
    if (next == COUNT_OF(http->shared) ||
        !text_copy(http->shared[next].path, sizeof(http->shared[next].path), path))
        return false;
    http->shared[next].status = status;
    http->shared[next].response = response;
    http->shared_count++;
    return true;
}

void http_end_turn(struct http *http)
{
    while (http->shared_count > 0)
        MHD_destroy_response(http->shared[--http->shared_count].response);
}

/* In place of a reply for which memory ran out. A scrape still learns the cause. */
static struct MHD_Response *shortage_response(struct reply *reply)
{
    static char metrics[] = "sheard_daemon_problem{kind=\"memory\"} 1\n";
    static char error[] = "{\"error\": \"sheard is too short of memory for this reply.\"}\n";
    bool scrape = strcmp(reply->content_type, METRICS_CONTENT_TYPE) == 0;
    char *body = scrape ? metrics : error;
    *reply = (struct reply){.status = scrape ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE,
                            .content_type = scrape ? METRICS_CONTENT_TYPE : "application/json"};
    struct MHD_Response *response =
        MHD_create_response_from_buffer(strlen(body), body, MHD_RESPMEM_PERSISTENT);
    if (response)
        add_headers(response, reply);
    return response;
}

static enum MHD_Result send_reply(struct http *http, struct MHD_Connection *connection,
                                  const char *path, struct reply *reply)
{
    struct MHD_Response *response = response_of(reply) ?: shortage_response(reply);
    if (!response)
        return MHD_NO;
    enum MHD_Result result = MHD_queue_response(connection, reply->status, response);
    if (!reply->shareable || !share(http, path, reply->status, response))
        MHD_destroy_response(response);
    return result;
}

static enum MHD_Result answer(struct http *http, struct MHD_Connection *connection,
                              struct request *request)
{
    struct reply reply = {0};
    if (!guard_admits(http->guard, header(connection, MHD_HTTP_HEADER_AUTHORIZATION))) {
        reply_error(&reply, MHD_HTTP_UNAUTHORIZED, "The bearer token is missing or wrong.");
        return send_reply(http, connection, request->path, &reply);
    }

    for (enum argument each = 0; each < ARGUMENT_COUNT; each++)
        request->query.values[each] = argument(connection, argument_name(each));
    for (size_t i = 0; i < http->shared_count && !request_has_query(request); i++)
        if (request_reads(request) && strcmp(request->path, http->shared[i].path) == 0)
            return MHD_queue_response(connection, http->shared[i].status, http->shared[i].response);

    request->accept = header(connection, MHD_HTTP_HEADER_ACCEPT);
    routes_answer(http->source, request, &reply);
    return send_reply(http, connection, request->path, &reply);
}

/* A reply before the body makes libmicrohttpd close the connection, so only a refusal goes now. */
static enum MHD_Result check_head(struct http *http, struct MHD_Connection *connection,
                                  const char *path)
{
    const char *length = header(connection, MHD_HTTP_HEADER_CONTENT_LENGTH);
    if (!length || strtoull(length, NULL, 10) <= MAX_BODY_BYTES)
        return MHD_YES;
    struct reply reply = {0};
    reply_error(&reply, MHD_HTTP_CONTENT_TOO_LARGE,
                "The body is over %u bytes, and no route needs one.", (unsigned)MAX_BODY_BYTES);
    return send_reply(http, connection, path, &reply);
}

enum MHD_Result http_step(struct http *http, struct MHD_Connection *connection,
                          struct request *request, struct http_progress *progress,
                          size_t *upload_bytes)
{
    if (!progress->head_seen) {
        progress->head_seen = true;
        return check_head(http, connection, request->path);
    }
    if (*upload_bytes > 0) {
        progress->body_bytes += *upload_bytes;
        *upload_bytes = 0;
        return progress->body_bytes <= MAX_BODY_BYTES ? MHD_YES : MHD_NO;
    }
    return answer(http, connection, request);
}
