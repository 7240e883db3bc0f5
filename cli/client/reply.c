#include "cli/client/reply.h"

#include <stdlib.h>
#include <time.h>

#include "api/json.h"
#include "probes/util/text.h"

struct field field_format(const char *format, ...)
{
    struct field field;
    va_list arguments;
    va_start(arguments, format);
    text_vformat(field.text, sizeof(field.text), format, arguments);
    va_end(arguments);
    return field;
}

void field_append(struct field *field, const char *separator, const char *text)
{
    if (text[0])
        *field = field_format("%s%s%s", field->text, field->text[0] ? separator : "", text);
}

struct field reply_text(const json_t *object, const char *key)
{
    struct field field;
    const char *text = json_string_value(json_object_get(object, key));
    text_printable(field.text, sizeof(field.text), text ? text : "");
    return field;
}

double reply_number(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

int64_t reply_time(const json_t *object, const char *key)
{
    struct tm utc = {0};
    return strptime(reply_text(object, key).text, "%FT%TZ", &utc) ? timegm(&utc) : 0;
}

json_t *reply_arrays(const struct client_options *options, json_t *reply)
{
    return options->array ? json_pack("[O]", reply) : json_incref(json_object_get(reply, "arrays"));
}

void reply_print(const json_t *json)
{
    json_dumpf(json, stdout, JSON_FOR_PEOPLE);
    putchar('\n');
}

int reply_fail(const struct client_options *options, const char *error)
{
    fprintf(stderr, "shearctl: %s\n", error);
    if (options->json) {
        json_auto_t *json = json_pack("{ss}", "error", error);
        reply_print(json);
    }
    return EXIT_FAILURE;
}
