#include "api/routes.h"

#include "api/history_json.h"
#include "api/metrics.h"
#include "api/overview.h"
#include "api/page.h"
#include "api/path.h"

#include <errno.h>
#include <microhttpd.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

struct exchange {
    const struct source *source;
    const struct request *request;
    const struct snapshot *array; /* the one in the path, if the route has one */
    struct reply *reply;
    const char *name; /* as the path has it */
};

static int add_dumped(const char *bytes, size_t length, void *buffer)
{
    buffer_add_bytes(buffer, bytes, length);
    return 0;
}

/* Takes the reference. */
static void reply_json(struct reply *reply, unsigned status, json_t *json)
{
    reply->status = status;
    reply->content_type = "application/json";
    if (!json || json_dump_callback(json, add_dumped, &reply->body, JSON_FOR_PEOPLE) < 0)
        reply->body.failed = true;
    buffer_add(&reply->body, "\n");
    json_decref(json);
}

void reply_error(struct reply *reply, unsigned status, const char *format, ...)
{
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    reply_json(reply, status, json_pack("{so}", "error", json_from_text(text)));
}

static void get_page(const struct exchange *exchange)
{
    json_t *data = overview_page(exchange->source);
    exchange->reply->status = MHD_HTTP_OK;
    exchange->reply->content_type = PAGE_CONTENT_TYPE;
    page_write(data, &exchange->reply->body);
    json_decref(data);
}

static void get_arrays(const struct exchange *exchange)
{
    reply_json(exchange->reply, MHD_HTTP_OK, overview_arrays(exchange->source));
}

static void get_array(const struct exchange *exchange)
{
    reply_json(exchange->reply, MHD_HTTP_OK, json_from_snapshot(exchange->array));
}

static void get_profile(const struct exchange *exchange)
{
    reply_json(exchange->reply, MHD_HTTP_OK, json_from_profiles(exchange->array));
}

static void get_history(const struct exchange *exchange)
{
    const struct array_history *history = source_history(exchange->source, exchange->array);
    reply_json(exchange->reply, MHD_HTTP_OK, json_from_history(exchange->array, history));
}

/* A section's name wins over the kernel name of another array. */
static const struct snapshot *find_array(const struct source *source, const char *name)
{
    const struct snapshot *array, *alias = NULL;
    for (size_t i = 0; (array = source_array(source, i)); i++) {
        if (strcmp(name, array->name) == 0)
            return array;
        if (!alias && (strcmp(name, array->kernel_name) == 0 || strcmp(name, array->device) == 0))
            alias = array;
    }
    return alias;
}

/* Events outlive their array, so a name that leads to none is still a name. */
static void get_events(const struct exchange *exchange)
{
    const char *encoded = exchange->request->query.values[ARGUMENT_ARRAY];
    const char *limit = exchange->request->query.values[ARGUMENT_LIMIT];
    char name[PATH_SEGMENT_SIZE];
    if (encoded && !path_decode(encoded, strlen(encoded), name)) {
        reply_error(exchange->reply, MHD_HTTP_BAD_REQUEST, "array must be an array's name.");
    } else if (limit && (!limit[0] || limit[strspn(limit, "0123456789")])) {
        reply_error(exchange->reply, MHD_HTTP_BAD_REQUEST,
                    "limit must be a whole number, not \"%.40s\".", limit);
    } else {
        const struct snapshot *array = encoded ? find_array(exchange->source, name) : NULL;
        const char *only = array ? array->name : encoded ? name : NULL;
        reply_json(
            exchange->reply, MHD_HTTP_OK,
            overview_events(exchange->source, only, limit ? strtoul(limit, NULL, 10) : SIZE_MAX));
    }
}

static void get_hooks(const struct exchange *exchange)
{
    reply_json(exchange->reply, MHD_HTTP_OK,
               exchange->source->ops->hooks(exchange->source->context));
}

static void get_metrics(const struct exchange *exchange)
{
    exchange->reply->status = MHD_HTTP_OK;
    exchange->reply->content_type = METRICS_CONTENT_TYPE;
    metrics_write(exchange->source, &exchange->reply->body);
}

/* A bare text/plain does not count: a health check that sends it must still get its 503. */
static bool from_prometheus(const char *accept)
{
    return accept && (strcasestr(accept, "application/openmetrics-text") ||
                      strcasestr(accept, "application/vnd.google.protobuf") ||
                      (strcasestr(accept, "text/plain") && strcasestr(accept, "version=")));
}

static void get_health(const struct exchange *exchange)
{
    bool critical = overview_status(exchange->source) == STATUS_CRITICAL;
    if (from_prometheus(exchange->request->accept))
        get_metrics(exchange);
    else
        reply_json(exchange->reply, critical ? MHD_HTTP_SERVICE_UNAVAILABLE : MHD_HTTP_OK,
                   overview_health(exchange->source));
}

static void reply_no_array(struct reply *reply, const char *name)
{
    reply_error(reply, MHD_HTTP_NOT_FOUND, "No array is named \"%.200s\".", name);
}

static void reply_queued_for(struct reply *reply, const char *name, const char *action, int result,
                             const char *why)
{
    if (result < 0)
        reply_error(reply, MHD_HTTP_CONFLICT, "%s", why ? why : strerror(-result));
    else
        reply_json(reply, MHD_HTTP_ACCEPTED,
                   json_pack("{ssso}", "queued", action, "array", json_from_text(name)));
}

static void reply_queued(const struct exchange *exchange, const char *action, int result,
                         const char *why)
{
    reply_queued_for(exchange->reply, exchange->array ? exchange->array->name : NULL, action,
                     result, why);
}

static void post_probe(const struct exchange *exchange)
{
    const char *why = NULL;
    int result =
        exchange->source->ops->probe(exchange->source->context, exchange->array->name, &why);
    reply_queued(exchange, "probe", result, why);
}

static bool read_order(const struct query *encoded, enum order_action action, struct order *order,
                       struct receipt *receipt)
{
    char values[ARGUMENT_COUNT][PATH_SEGMENT_SIZE];
    struct query query = *encoded;
    for (enum argument each = 0; each < ARGUMENT_COUNT; each++) {
        const char *value = encoded->values[each];
        if (!value || !value[0])
            continue;
        if (!path_decode(value, strlen(value), values[each])) {
            RECEIPT(receipt, "\"%s\" is too long, or holds a NUL.", argument_name(each));
            return false;
        }
        query.values[each] = values[each];
    }
    return query_to_order(&query, action, order, receipt);
}

static void post_order(const struct exchange *exchange, enum order_action action, const char *word)
{
    struct order order;
    struct receipt receipt = {0};
    if (!read_order(&exchange->request->query, action, &order, &receipt)) {
        reply_error(exchange->reply, MHD_HTTP_BAD_REQUEST, "%s", receipt.message);
        return;
    }
    order.array = exchange->array ? exchange->array->name : NULL;
    int result = exchange->source->ops->order(exchange->source->context, &order, &receipt);
    if (result < 0) {
        reply_queued(exchange, word, result, receipt.message[0] ? receipt.message : NULL);
        return;
    }
    /* clang-format off */
    reply_json(exchange->reply, MHD_HTTP_ACCEPTED, json_pack("{ss so so so}",
        "queued", word,
        "array", json_from_text(order.array),
        "message", json_from_text(receipt.message),
        "event_id", receipt.event_id ? json_integer((json_int_t)receipt.event_id) : json_null()));
    /* clang-format on */
}

static void post_accept(const struct exchange *exchange)
{
    post_order(exchange, ORDER_ACCEPT, "accept");
}

static void post_unaccept(const struct exchange *exchange)
{
    post_order(exchange, ORDER_UNACCEPT, "unaccept");
}

static void post_mute(const struct exchange *exchange)
{
    post_order(exchange, ORDER_MUTE, "mute");
}

static void post_unmute(const struct exchange *exchange)
{
    post_order(exchange, ORDER_UNMUTE, "unmute");
}

static void post_drill(const struct exchange *exchange)
{
    post_order(exchange, ORDER_DRILL, "drill");
}

static void post_forget(const struct exchange *exchange)
{
    const char *why = NULL;
    char name[PATH_SEGMENT_SIZE]; /* the snapshot goes with the array */
    snprintf(name, sizeof(name), "%s", exchange->array ? exchange->array->name : exchange->name);
    int result = exchange->source->ops->forget(exchange->source->context, name, &why);
    if (result == -ENOENT)
        reply_no_array(exchange->reply, name);
    else
        reply_queued_for(exchange->reply, name, "forget", result, why);
}

static void post_test_alert(const struct exchange *exchange)
{
    const char *why = NULL;
    int result = exchange->source->ops->test_alert(exchange->source->context, &why);
    reply_queued(exchange, "test-alert", result, why);
}

enum route_kind {
    ROUTE_READ,   /* takes GET and HEAD */
    ROUTE_SHARED, /* the same, and its reply is large and alike for everyone */
    ROUTE_CHANGE, /* takes POST, from an admin only */
};

static const struct route {
    const char *pattern;
    enum route_kind kind;
    void (*answer)(const struct exchange *exchange);
} routes[] = {
    {"/", ROUTE_SHARED, get_page},
    {"/metrics", ROUTE_SHARED, get_metrics},
    {"/health", ROUTE_READ, get_health},
    {"/events", ROUTE_SHARED, get_events},
    {"/hooks", ROUTE_READ, get_hooks},
    {"/arrays", ROUTE_SHARED, get_arrays},
    {"/arrays/*", ROUTE_READ, get_array},
    {"/arrays/*/history", ROUTE_READ, get_history},
    {"/arrays/*/profile", ROUTE_READ, get_profile},
    {"/arrays/*/probe", ROUTE_CHANGE, post_probe},
    {"/arrays/*/accept", ROUTE_CHANGE, post_accept},
    {"/arrays/*/unaccept", ROUTE_CHANGE, post_unaccept},
    {"/arrays/*/mute", ROUTE_CHANGE, post_mute},
    {"/arrays/*/unmute", ROUTE_CHANGE, post_unmute},
    {"/arrays/*/drill", ROUTE_CHANGE, post_drill},
    {"/arrays/*/forget", ROUTE_CHANGE, post_forget},
    {"/mute", ROUTE_CHANGE, post_mute},
    {"/unmute", ROUTE_CHANGE, post_unmute},
    {"/drill", ROUTE_CHANGE, post_drill},
    {"/test-alert", ROUTE_CHANGE, post_test_alert},
};

static bool permitted(const struct route *route, const struct request *request, struct reply *reply)
{
    bool changes = route->kind == ROUTE_CHANGE;
    if (changes ? strcmp(request->method, "POST") != 0 : !request_reads(request)) {
        reply->allow = changes ? "POST" : "GET, HEAD";
        reply_error(reply, MHD_HTTP_METHOD_NOT_ALLOWED, "This route takes only %s.", reply->allow);
        return false;
    }
    if (changes && request->peer != PEER_ADMIN) {
        reply_error(
            reply, MHD_HTTP_FORBIDDEN, "%s",
            request->peer == PEER_NETWORK
                ? "This works only on the control socket. Run shearctl on the daemon's host."
                : "Only root or the daemon's user may do this.");
        return false;
    }
    return true;
}

static void follow(const struct route *route, const char *name, struct exchange *exchange)
{
    if (!permitted(route, exchange->request, exchange->reply))
        return;
    exchange->reply->shareable =
        route->kind == ROUTE_SHARED && !request_has_query(exchange->request);
    exchange->array = name[0] ? find_array(exchange->source, name) : NULL;
    if (name[0] && !exchange->array && route->answer != post_forget)
        reply_no_array(exchange->reply, name);
    else
        route->answer(exchange);
}

void routes_answer(const struct source *source, const struct request *request, struct reply *reply)
{
    char name[PATH_SEGMENT_SIZE];
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        if (path_match(routes[i].pattern, request->path, name)) {
            follow(&routes[i], name, &(struct exchange){source, request, NULL, reply, name});
            return;
        }
    }
    reply_error(reply, MHD_HTTP_NOT_FOUND,
                "No such route. Try /, /arrays, /events, /health or /metrics.");
}
