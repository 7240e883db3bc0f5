#include "daemon/secrets.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "api/token.h"
#include "daemon/log.h"
#include "probes/util/text.h"

/* systemd's limit for all credentials together. */
#define MAX_PEM_BYTES MIB

/* The unit stands in one byte for a file that does not exist, as systemd would not start it. */
static FILE *open_credential(const char *path)
{
    const char *folder = getenv("CREDENTIALS_DIRECTORY");
    char place[2 * DEVICE_PATH_SIZE];
    struct stat status;
    if (!folder)
        return NULL;
    snprintf(place, sizeof(place), "%s/%s", folder, basename(path));
    FILE *file = stat(place, &status) == 0 && status.st_size > 1 ? fopen(place, "re") : NULL;
    if (file)
        log_line(LOG_INFO, "Using systemd's copy of %s; after a change to it, restart sheard.",
                 path);
    return file;
}

static const char *read_pem(FILE *file, char **text)
{
    char *bytes = malloc(MAX_PEM_BYTES + 1);
    if (!bytes)
        return strerror(ENOMEM);
    size_t size = fread(bytes, 1, MAX_PEM_BYTES + 1, file);
    const char *fault = ferror(file)                ? strerror(errno)
                        : size > MAX_PEM_BYTES      ? "it is larger than 1 MiB"
                        : memchr(bytes, '\0', size) ? "it is not in PEM form"
                                                    : NULL;
    *text = fault ? NULL : strndup(bytes, size);
    free(bytes);
    return fault || *text ? fault : strerror(ENOMEM);
}

static const char *read_token(FILE *file, char **text)
{
    char token[TOKEN_SIZE];
    const char *fault = token_read(file, token);
    *text = fault ? NULL : strdup(token);
    return fault || *text ? fault : strerror(ENOMEM);
}

struct secret {
    const char *key;
    const char *path;
    const char *(*read)(FILE *file, char **text);
    char **text;
};

static int load(const struct secret *secret, char error[CONFIG_ERROR_SIZE])
{
    FILE *file = fopen(secret->path, "re");
    int cause = errno;
    if (!file && !(file = open_credential(secret->path))) {
        text_format(error, CONFIG_ERROR_SIZE, "%s %s: %s.", secret->key, secret->path,
                    strerror(cause));
        if (cause == EACCES)
            text_add_sentence(error, CONFIG_ERROR_SIZE,
                              "The service needs a restart with LoadCredential=%s:%s; see "
                              "sheard.conf(5).",
                              basename(secret->path), secret->path);
        return -cause;
    }
    const char *fault = secret->read(file, secret->text);
    fclose(file);
    if (fault)
        text_format(error, CONFIG_ERROR_SIZE, "%s %s: %s.", secret->key, secret->path, fault);
    return fault ? -EINVAL : 0;
}

static int check(const struct config *config, const struct guard *guard,
                 char error[CONFIG_ERROR_SIZE])
{
    const char *fault = guard->certificate ? guard_check_pair(guard) : NULL;
    if (fault)
        text_format(error, CONFIG_ERROR_SIZE, "tls_certificate %s and tls_key %s: %s",
                    config->tls_certificate, config->tls_key, fault);
    else if (guard->client_ca && (fault = guard_check_client_ca(guard)))
        text_format(error, CONFIG_ERROR_SIZE, "tls_client_ca %s: %s.", config->tls_client_ca,
                    fault);
    return fault ? -EINVAL : 0;
}

int secrets_load(const struct config *config, struct guard *guard, char error[CONFIG_ERROR_SIZE])
{
    const struct secret secrets[] = {
        {"tls_certificate", config->tls_certificate, read_pem, &guard->certificate},
        {"tls_key", config->tls_key, read_pem, &guard->key},
        {"tls_client_ca", config->tls_client_ca, read_pem, &guard->client_ca},
        {"token_file", config->token_file, read_token, &guard->token},
    };
    int result = 0;
    for (size_t i = 0; i < COUNT_OF(secrets) && result == 0; i++)
        if (secrets[i].path[0])
            result = load(&secrets[i], error);
    if (result == 0)
        result = check(config, guard, error);
    if (result < 0)
        guard_clear(guard);
    return result;
}
