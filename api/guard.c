#include "api/guard.h"

#include <gnutls/gnutls.h>
#include <gnutls/x509.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define PRIORITIES "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"

void guard_clear(struct guard *guard)
{
    free(guard->certificate);
    free(guard->key);
    free(guard->client_ca);
    free(guard->token);
    *guard = (struct guard){0};
}

static bool same(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

bool guard_equal(const struct guard *a, const struct guard *b)
{
    return same(a->certificate, b->certificate) && same(a->key, b->key) &&
           same(a->client_ca, b->client_ca) && same(a->token, b->token);
}

static gnutls_datum_t datum_of(const char *text)
{
    return (gnutls_datum_t){(unsigned char *)text, (unsigned)strlen(text)};
}

const char *guard_check_pair(const struct guard *guard)
{
    if (!strstr(guard->certificate, "CERTIFICATE-----"))
        return "the first holds no certificate in PEM form";
    if (!strstr(guard->key, "PRIVATE KEY-----"))
        return "the second holds no private key in PEM form";
    if (strstr(guard->key, "ENCRYPTED"))
        return "the key has a passphrase, which a daemon cannot ask for";
    gnutls_certificate_credentials_t trial;
    gnutls_datum_t certificate = datum_of(guard->certificate), key = datum_of(guard->key);
    int result = gnutls_certificate_allocate_credentials(&trial);
    if (result >= 0) {
        result =
            gnutls_certificate_set_x509_key_mem(trial, &certificate, &key, GNUTLS_X509_FMT_PEM);
        gnutls_certificate_free_credentials(trial);
    }
    return result < 0 ? gnutls_strerror(result) : NULL;
}

const char *guard_check_client_ca(const struct guard *guard)
{
    gnutls_certificate_credentials_t trial;
    gnutls_datum_t authorities = datum_of(guard->client_ca);
    int count = gnutls_certificate_allocate_credentials(&trial);
    if (count >= 0) {
        count = gnutls_certificate_set_x509_trust_mem(trial, &authorities, GNUTLS_X509_FMT_PEM);
        gnutls_certificate_free_credentials(trial);
    }
    return count > 0 ? NULL : "it holds no sound certificate in PEM form";
}

unsigned guard_options(const struct guard *guard, struct MHD_OptionItem options[GUARD_OPTIONS])
{
    if (guard->certificate) {
        *options++ = (struct MHD_OptionItem){MHD_OPTION_HTTPS_MEM_CERT, 0, guard->certificate};
        *options++ = (struct MHD_OptionItem){MHD_OPTION_HTTPS_MEM_KEY, 0, guard->key};
        *options++ = (struct MHD_OptionItem){MHD_OPTION_HTTPS_PRIORITIES, 0, PRIORITIES};
    }
    if (guard->client_ca)
        *options++ = (struct MHD_OptionItem){MHD_OPTION_HTTPS_MEM_TRUST, 0, guard->client_ca};
    *options = (struct MHD_OptionItem){MHD_OPTION_END, 0, NULL};
    return guard->certificate ? MHD_USE_TLS : 0;
}

/* libmicrohttpd asks for a certificate, but neither insists on one nor verifies it. */
bool guard_connection(const struct guard *guard, struct MHD_Connection *connection)
{
    /* Else each host's own certificate would open all the others that share its authority. */
    static gnutls_typed_vdata_st for_clients = {GNUTLS_DT_KEY_PURPOSE_OID,
                                                (unsigned char *)GNUTLS_KP_TLS_WWW_CLIENT, 0};
    if (!guard->client_ca)
        return true;
    const union MHD_ConnectionInfo *info =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_GNUTLS_SESSION);
    if (!info || !info->tls_session)
        return false;
    gnutls_certificate_server_set_request(info->tls_session, GNUTLS_CERT_REQUIRE);
    gnutls_session_set_verify_cert2(info->tls_session, &for_clients, 1, 0);
    return true;
}

/* Its time does not tell how much of a guess was right. */
static bool is_token(const struct guard *guard, const void *offered, size_t length)
{
    return length == strlen(guard->token) && gnutls_memcmp(offered, guard->token, length) == 0;
}

static bool is_password(const struct guard *guard, const char *base64)
{
    gnutls_datum_t encoded = datum_of(base64), pair;
    if (gnutls_base64_decode2(&encoded, &pair) < 0)
        return false;
    const unsigned char *colon = pair.size ? memchr(pair.data, ':', pair.size) : NULL;
    bool right = colon && is_token(guard, colon + 1, (size_t)(pair.data + pair.size - colon - 1));
    gnutls_free(pair.data);
    return right;
}

/* What follows the scheme, or NULL if the header has another. */
static const char *after_scheme(const char *authorization, const char *scheme)
{
    size_t length = strlen(scheme);
    if (!authorization || strncasecmp(authorization, scheme, length) != 0)
        return NULL;
    return authorization + length + strspn(authorization + length, " ");
}

bool guard_admits(const struct guard *guard, const char *authorization)
{
    if (!guard->token)
        return true;
    const char *bearer = after_scheme(authorization, "Bearer ");
    const char *basic = after_scheme(authorization, "Basic ");
    return bearer ? is_token(guard, bearer, strlen(bearer)) : basic && is_password(guard, basic);
}
