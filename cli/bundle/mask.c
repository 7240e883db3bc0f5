/* Serial numbers have no form of their own, so they are first collected from the places that label
 * them, and then replaced wherever they stand. A WWN is any long run of hex digits. The key is
 * drawn for each bundle and not kept. */
#include "cli/bundle/bundle.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "probes/util/rng.h"
#include "probes/util/text.h"
#include "probes/vendor/fields.h"

#define WWN_DIGITS 16
/* These say only the format and the maker, and so are kept. */
#define WWN_MAKER_DIGITS 7
/* A shorter serial number could be part of any word, and one of digits could be any count. */
#define DISTINCT_LENGTH 6
#define SERIAL_SIZE 128

struct masker {
    uint64_t key;
    json_t *serials; /* an object, as a set */
    bool no_memory;
};

/* Shifts each character within its alphabet, by an amount that the key and those before it give. */
static void scramble(uint64_t key, const char *from, char *to, size_t length, size_t kept, bool hex)
{
    struct rng rng = {key};
    for (size_t i = 0; i < length; i++) {
        int plain = hex ? tolower((unsigned char)from[i]) : (unsigned char)from[i];
        const char *alphabet = hex              ? "0123456789abcdef"
                               : isdigit(plain) ? "0123456789"
                               : isupper(plain) ? "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                                : "abcdefghijklmnopqrstuvwxyz";
        const char *at = strchr(alphabet, plain);
        size_t size = strlen(alphabet);
        uint64_t drawn = rng_next(&rng);
        to[i] = from[i];
        if (at && i >= kept)
            to[i] = alphabet[((size_t)(at - alphabet) + 1 + drawn % (size - 1)) % size];
        rng.state = drawn ^ (uint64_t)plain;
    }
}

static void add_serial(struct masker *masker, const char *text, size_t length)
{
    char serial[SERIAL_SIZE], said[SERIAL_SIZE] = "";
    text_format(serial, sizeof(serial), "%.*s", (int)MIN(length, SERIAL_SIZE), text);
    field_text(said, sizeof(said), text_trim(serial));
    for (char *rest = said, *word; (word = strsep(&rest, " _"));) {
        /* Some tools leave Western Digital's prefix out. */
        word += text_starts(word, "WD-") ? strlen("WD-") : 0;
        if (strlen(word) > 2 && strcmp(word, "None") != 0)
            masker->no_memory |= json_object_set_new(masker->serials, word, json_null()) < 0;
    }
}

/* `KEY: value` or `"KEY": "value"`. */
static void collect_labelled(struct masker *masker, const char *text)
{
    static const char *const keys[] = {"serial", "serial number", "serial_number", "serial no",
                                       "\"SN",   "(sn",           "Tracer Number", "Safe ID"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        for (const char *at = text; (at = strcasestr(at, keys[i]));) {
            at += strlen(keys[i]);
            bool json = *at == '"';
            at += strspn(at, "\" ");
            if (*at != ':')
                continue;
            at += strspn(at, ": \t");
            if (json && *at++ != '"')
                at--;
            else
                add_serial(masker, at, strcspn(at, "\")\r\n"));
        }
    }
}

/* udev's names, as in a configuration or a pool: ata-MODEL_SERIAL-part1, nvme-MODEL_SERIAL_1. */
static void collect_device_names(struct masker *masker, const char *text)
{
    static const char *const buses[] = {"ata-", "scsi-", "nvme-", "usb-", "virtio-"};
    for (size_t i = 0; i < COUNT_OF(buses); i++) {
        for (const char *at = text; (at = strstr(at, buses[i]));) {
            bool starts_name = at == text || strchr("/ \t\n\"", at[-1]);
            char name[SERIAL_SIZE * 2], *cut;
            at += strlen(buses[i]);
            text_format(name, sizeof(name), "%.*s", (int)strcspn(at, "\", \t\r\n"), at);
            if ((cut = strstr(name, "-part")) || (cut = strstr(name, "-0:")))
                *cut = '\0';
            if ((cut = strrchr(name, '_')) && strlen(cut) <= strlen("_99"))
                *cut = '\0';
            const char *serial = (cut = strrchr(name, '_')) ? cut + 1 : name;
            if (starts_name && (cut || strcmp(buses[i], "virtio-") == 0))
                add_serial(masker, serial, strlen(serial));
        }
    }
}

/* arcconf: "Segment 0 : Present (...) SERIAL". The drive may be in no other list. */
static void collect_segments(struct masker *masker, const char *text)
{
    for (const char *at = text; (at = strstr(at, "Segment "));) {
        size_t length = strcspn(at, "\r\n");
        const char *close =
            isdigit((unsigned char)at[strlen("Segment ")]) ? memrchr(at, ')', length) : NULL;
        at += length;
        if (close)
            add_serial(masker, close + 1, (size_t)(at - close - 1));
    }
}

static bool is_bounded(const char *text, const char *start, const char *end)
{
    return (start == text || !isalnum((unsigned char)start[-1])) && !isalnum((unsigned char)*end);
}

static bool follows_label(const char *text, const char *at)
{
    char before[64];
    const char *start = at;
    while (start > text && start[-1] != '\n' && (size_t)(at - start) < sizeof(before) - 1)
        start--;
    text_copy(before, (size_t)(at - start) + 1, start);
    return word_matches("*serial*", before) || word_matches("*sn[\":]*", before);
}

static void mask_serials(const struct masker *masker, const char *plain, char *masked)
{
    const char *serial;
    const json_t *unused;
    json_object_foreach (masker->serials, serial, unused) {
        size_t length = strlen(serial);
        bool digits = strspn(serial, "0123456789") == length;
        for (const char *at = plain; (at = strstr(at, serial)); at += length)
            if (length >= DISTINCT_LENGTH ||
                (is_bounded(plain, at, at + length) && (!digits || follows_label(plain, at))))
                scramble(masker->key, at, masked + (at - plain), length, 0, false);
    }
}

static void mask_wwns(const struct masker *masker, const char *plain, char *masked)
{
    static const char hex[] = "0123456789abcdefABCDEF";
    for (const char *at = plain; *(at += strcspn(at, hex));) {
        size_t length = strspn(at, hex);
        /* udev puts the type of the identifier, one digit, before it. */
        size_t skipped = length % WWN_DIGITS == 1;
        char *to = masked + (at - plain);
        if (length >= WWN_DIGITS) {
            bool upper = strcspn(at, "ABCDEF") < length;
            scramble(masker->key, at + skipped, to + skipped, length - skipped, WWN_MAKER_DIGITS,
                     true);
            for (size_t i = 0; upper && i < length; i++)
                to[i] = (char)toupper((unsigned char)to[i]);
        }
        at += length;
    }
}

/* storcli dumps the drive's identity, serial number and all, as pairs of hex digits. */
static void blank_inquiries(const char *plain, char *masked)
{
    static const char key[] = "\"Inquiry Data\"";
    for (const char *at = plain; (at = strstr(at, key));) {
        at += strlen(key);
        at += strspn(at, " :");
        for (at += *at == '"'; isxdigit((unsigned char)*at) || isspace((unsigned char)*at); at++)
            if (isxdigit((unsigned char)*at))
                masked[at - plain] = '0';
    }
}

/* Outside JSON's strings are only counts and measurements. */
static void keep_json_numbers(const char *plain, char *masked)
{
    bool quoted = false;
    for (size_t i = 0; plain[i]; i++) {
        if (!quoted)
            masked[i] = plain[i];
        if (plain[i] == '"')
            quoted = !quoted;
        else if (quoted && plain[i] == '\\' && plain[i + 1])
            i++;
    }
}

/* A copy that ends with its only NUL; MegaCli prints some. For free(). */
static char *as_text(struct masker *masker, const char *bytes, size_t length)
{
    char *text = calloc(1, length + 1);
    for (size_t i = 0; text && i < length; i++)
        text[i] = (char)(bytes[i] ?: ' ');
    masker->no_memory |= !text;
    return text;
}

static void mask_text(struct masker *masker, char *bytes, size_t length, bool json)
{
    char *plain = as_text(masker, bytes, length);
    if (!plain)
        return;
    mask_serials(masker, plain, bytes);
    mask_wwns(masker, plain, bytes);
    blank_inquiries(plain, bytes);
    if (json)
        keep_json_numbers(plain, bytes);
    free(plain);
}

/* Where the digits of `"key": 123` start, within the object that text is in; or NULL. */
static const char *number_after(const char *text, const char *key)
{
    const char *at = memmem(text, strcspn(text, "}"), key, strlen(key));
    return at ? at + strlen(key) + strspn(at + strlen(key), ": ") : NULL;
}

static uint64_t value_after(const char *text, const char *key)
{
    return field_number(number_after(text, key) ?: "").value;
}

/* smartctl gives a WWN as three decimal numbers, and an EUI-64 as two. The last is the drive's own,
 * and masked it may need another count of digits. */
static void mask_numbers(struct masker *masker, struct buffer *content, const char *object,
                         const char *key)
{
    char *text = as_text(masker, content->data, content->length);
    if (!text)
        return;
    const char *rest = text;
    content->length = 0;
    for (const char *at = text, *digits; (at = strstr(at, object));) {
        at += strlen(object);
        if (at[strspn(at, ": \r\n")] != '{' || !(digits = number_after(at, key)))
            continue;
        char plain[64], masked[WWN_DIGITS + 1] = "";
        text_format(plain, sizeof(plain), "%" PRIx64 "%06" PRIx64 "%09" PRIx64,
                    value_after(at, "\"naa\""), value_after(at, "\"oui\""), value_after(at, key));
        scramble(masker->key, plain, masked, WWN_DIGITS, WWN_MAKER_DIGITS, true);
        buffer_add_bytes(content, rest, (size_t)(digits - rest));
        buffer_add(content, text_format(plain, sizeof(plain), "%llu",
                                        strtoull(masked + WWN_MAKER_DIGITS, NULL, 16)));
        at = rest = digits + strspn(digits, "0123456789");
    }
    buffer_add(content, rest);
    masker->no_memory |= content->failed;
    free(text);
}

static void mask_file(struct masker *masker, struct bundle_file *file)
{
    struct buffer *content = &file->content;
    mask_text(masker, file->name, strlen(file->name), false);
    if (!content->length)
        return;
    json_auto_t *json = json_loadb(content->data, content->length, JSON_DECODE_INT_AS_REAL, NULL);
    mask_text(masker, content->data, content->length, json);
    mask_numbers(masker, content, "\"wwn\"", "\"id\"");
    mask_numbers(masker, content, "\"eui64\"", "\"ext_id\"");
}

void bundle_mask(struct bundle *bundle)
{
    struct masker masker = {.key = rng_fresh_seed(), .serials = json_object()};
    for (size_t i = 0; i < bundle->count; i++) {
        const struct buffer *content = &bundle->files[i].content;
        char *text = as_text(&masker, content->data, content->length);
        if (text) {
            collect_labelled(&masker, text);
            collect_device_names(&masker, text);
            collect_segments(&masker, text);
        }
        free(text);
    }
    for (size_t i = 0; i < bundle->count; i++)
        mask_file(&masker, &bundle->files[i]);
    bundle->no_memory |= masker.no_memory;
    json_decref(masker.serials);
}
