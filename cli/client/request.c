#include "cli/client/request.h"

#include <curl/curl.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "api/buffer.h"
#include "api/defaults.h"
#include "api/token.h"
#include "probes/util/text.h"

/* Far above what a thousand arrays need, yet an end to a server that is not sheard. */
#define MAX_REPLY_BYTES (64 * MIB)

struct transfer {
    const char *socket; /* one of these two is NULL */
    const char *address;
    const char *path;
    bool post;
    const struct client_options *options;
    const char *token; /* or NULL */

    CURLcode code;
    long os_error;
    long status;
    char detail[CURL_ERROR_SIZE];
    struct buffer body;
};

static size_t receive(char *bytes, size_t size, size_t count, void *context)
{
    struct buffer *body = context;
    buffer_add_bytes(body, bytes, size * count);
    return body->failed || body->length > MAX_REPLY_BYTES ? 0 : size * count;
}

/* For free(); NULL if memory ran out. */
static char *url_of(const struct transfer *transfer)
{
    const char *base = transfer->socket ? "localhost" : transfer->address;
    int length = (int)strlen(base);
    while (length > 0 && base[length - 1] == '/')
        length--;
    bool tls = transfer->options->ca_file || transfer->options->certificate_file;
    const char *scheme = strstr(base, "://") ? "" : tls ? "https://" : "http://";
    char *url;
    if (asprintf(&url, "%s%.*s%s", scheme, length, base, transfer->path) < 0)
        return NULL;
    return url;
}

static void set_credentials(CURL *curl, const struct transfer *transfer)
{
    const struct client_options *options = transfer->options;
    if (options->ca_file) {
        curl_easy_setopt(curl, CURLOPT_CAINFO, options->ca_file);
        curl_easy_setopt(curl, CURLOPT_CAPATH, NULL);
    }
    curl_easy_setopt(curl, CURLOPT_SSLCERT, options->certificate_file);
    curl_easy_setopt(curl, CURLOPT_SSLKEY, options->key_file);
    if (transfer->token) {
        curl_easy_setopt(curl, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
        curl_easy_setopt(curl, CURLOPT_XOAUTH2_BEARER, transfer->token);
    }
}

static CURLcode perform_with(CURL *curl, const char *url, struct transfer *transfer)
{
    curl_easy_setopt(curl, CURLOPT_URL, url);
    curl_easy_setopt(curl, CURLOPT_UNIX_SOCKET_PATH, transfer->socket);
    curl_easy_setopt(curl, CURLOPT_PROXY, ""); /* whatever the environment says */
#if LIBCURL_VERSION_NUM >= 0x075500
    curl_easy_setopt(curl, CURLOPT_PROTOCOLS_STR, "http,https");
#else
    curl_easy_setopt(curl, CURLOPT_PROTOCOLS, (long)(CURLPROTO_HTTP | CURLPROTO_HTTPS));
#endif
    curl_easy_setopt(curl, CURLOPT_PATH_AS_IS, 1L); /* an array may be named ".." */
    curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS,
                     (long)MIN(transfer->options->timeout_ns / NS_PER_MS, INT_MAX));
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, transfer->detail);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, receive);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &transfer->body);
    set_credentials(curl, transfer);
    if (transfer->post)
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, "");

    CURLcode code = curl_easy_perform(curl);
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &transfer->status);
    curl_easy_getinfo(curl, CURLINFO_OS_ERRNO, &transfer->os_error);
    return code;
}

static void perform(struct transfer *transfer)
{
    CURL *curl = curl_easy_init();
    char *url = url_of(transfer);
    transfer->code = curl && url ? perform_with(curl, url, transfer) : CURLE_OUT_OF_MEMORY;
    free(url);
    curl_easy_cleanup(curl);
}

/* For messages, which a password in a URL must stay out of. */
static const char *place(const struct transfer *transfer)
{
    if (transfer->socket)
        return transfer->socket;
    const char *at = strrchr(transfer->address, '@');
    return at ? at + 1 : transfer->address;
}

static const char *cause(const struct transfer *transfer)
{
    if (transfer->code == CURLE_COULDNT_CONNECT && transfer->os_error)
        return strerror((int)transfer->os_error);
    return transfer->detail[0] ? transfer->detail : curl_easy_strerror(transfer->code);
}

/* key is one that the daemon's reply has, or NULL. */
static json_t *reply_of(const struct transfer *transfer, const char *key, char *error)
{
    if (transfer->code != CURLE_OK) {
        text_format(error, CLIENT_ERROR_SIZE, "no answer from sheard at %s: %s.%s", place(transfer),
                    cause(transfer),
                    transfer->code == CURLE_COULDNT_CONNECT ? " Is it running?"
                    : transfer->code == CURLE_GOT_NOTHING || transfer->code == CURLE_RECV_ERROR
                        ? " Does it want https://, or a client certificate?"
                        : "");
        return NULL;
    }
    json_auto_t *reply = json_loadb(transfer->body.data, transfer->body.length, 0, NULL);
    if (transfer->status / 100 == 2 &&
        (key ? json_object_get(reply, key) != NULL : json_is_object(reply)))
        return json_incref(reply);

    const char *refusal = json_string_value(json_object_get(reply, "error"));
    if (refusal && transfer->status == 401 && !transfer->token)
        text_format(error, CLIENT_ERROR_SIZE,
                    "sheard at %s wants a token; give --address and --token-file.",
                    place(transfer));
    else if (refusal)
        text_printable(error, CLIENT_ERROR_SIZE, refusal);
    else
        text_format(error, CLIENT_ERROR_SIZE, "the answer from %s (HTTP %ld) is not sheard's.",
                    place(transfer), transfer->status);
    return NULL;
}

static bool load_token(const char *path, char token[TOKEN_SIZE], char *error)
{
    FILE *file = fopen(path, "re");
    const char *fault = file ? token_read(file, token) : strerror(errno);
    if (file)
        fclose(file);
    if (fault)
        text_format(error, CLIENT_ERROR_SIZE, "%s: %s.", path, fault);
    return !fault;
}

/* The socket comes first, since it is there whatever address the daemon listens on. */
static json_t *ask(const struct client_options *options, const char *path, bool post,
                   const char *key, char *error)
{
    char token[TOKEN_SIZE];
    if (options->token_file && !load_token(options->token_file, token, error))
        return NULL;
    bool by_default = !options->socket && !options->address;
    struct transfer first = {.socket = by_default ? DEFAULT_CONTROL_SOCKET : options->socket,
                             .address = options->address,
                             .path = path,
                             .post = post,
                             .options = options,
                             .token = options->token_file ? token : NULL};
    struct transfer second = {.address = DEFAULT_LISTEN, .path = path, .options = options};
    perform(&first);
    bool fall_back = by_default && !post && first.code == CURLE_COULDNT_CONNECT;
    if (fall_back)
        perform(&second);

    json_t *reply = reply_of(fall_back ? &second : &first, key, error);
    if (second.code == CURLE_COULDNT_CONNECT)
        text_format(error, CLIENT_ERROR_SIZE,
                    "no answer from sheard at %s (%s) or %s (%s). Is it running?", place(&first),
                    cause(&first), place(&second), cause(&second));
    buffer_clear(&first.body);
    buffer_clear(&second.body);
    return reply;
}

static void add_escaped(struct buffer *path, const char *before, const char *text)
{
    if (!text)
        return;
    char *escaped = curl_easy_escape(NULL, text, 0);
    buffer_add(path, before);
    buffer_add(path, escaped ? escaped : "");
    path->failed |= !escaped;
    curl_free(escaped);
}

static json_t *ask_at(const struct client_options *options, struct buffer *path, bool post,
                      const char *key, char *error)
{
    buffer_add_bytes(path, "", 1);
    if (!path->failed)
        return ask(options, path->data, post, key, error);
    text_printable(error, CLIENT_ERROR_SIZE, "out of memory.");
    return NULL;
}

static void add_query(struct buffer *path, const char *const arguments[ARGUMENT_COUNT])
{
    const char *separator = "?";
    for (enum argument each = 0; each < ARGUMENT_COUNT; each++) {
        if (!arguments[each])
            continue;
        buffer_add(path, separator);
        buffer_add(path, argument_name(each));
        add_escaped(path, "=", arguments[each]);
        separator = "&";
    }
}

static json_t *ask_about(const struct client_options *options, const char *part, bool post,
                         const char *key, char *error)
{
    CLEANUP(buffer_clear) struct buffer path = {0};
    if (options->array || !part)
        buffer_add(&path, "/arrays");
    add_escaped(&path, "/", options->array);
    add_escaped(&path, "/", part);
    if (post)
        add_query(&path, options->arguments);
    return ask_at(options, &path, post, key, error);
}

json_t *client_get_part(const struct client_options *options, const char *part,
                        char error[CLIENT_ERROR_SIZE])
{
    return ask_about(options, part, false, NULL, error);
}

json_t *client_get_events(const struct client_options *options, char error[CLIENT_ERROR_SIZE])
{
    CLEANUP(buffer_clear) struct buffer path = {0};
    buffer_add(&path, "/events");
    add_query(&path, (const char *[ARGUMENT_COUNT]){[ARGUMENT_ARRAY] = options->array,
                                                    [ARGUMENT_LIMIT] =
                                                        options->arguments[ARGUMENT_LIMIT]});
    return ask_at(options, &path, false, "events", error);
}

json_t *client_get_arrays(const struct client_options *options, char error[CLIENT_ERROR_SIZE])
{
    return ask_about(options, NULL, false, options->array ? "findings" : "arrays", error);
}

json_t *client_post(const struct client_options *options, const char *action,
                    char error[CLIENT_ERROR_SIZE])
{
    return ask_about(options, action, true, "queued", error);
}
