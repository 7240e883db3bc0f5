#include "daemon/config/parser.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "probes/util/text.h"

PRINTF_LIKE(4, 0)
static void locate(char message[CONFIG_ERROR_SIZE], struct place place, const char *prefix,
                   const char *format, va_list arguments)
{
    char cause[CONFIG_ERROR_SIZE];
    text_vformat(cause, sizeof(cause), format, arguments);
    text_format(message, CONFIG_ERROR_SIZE, "%s:%" PRIu64 ": %s%s", place.file, place.line, prefix,
                cause);
}

bool parser_fail(struct parser *parser, struct place place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    locate(parser->error, place, "", format, arguments);
    va_end(arguments);
    return false;
}

void parser_warn(struct parser *parser, struct place place, const char *format, ...)
{
    struct config *config = parser->config;
    char message[CONFIG_ERROR_SIZE];
    va_list arguments;
    va_start(arguments, format);
    locate(message, place, "warning: ", format, arguments);
    va_end(arguments);
    char **warnings = reallocarray(config->warnings, config->warning_count + 1, sizeof(*warnings));
    if (!warnings)
        return;
    config->warnings = warnings;
    if ((warnings[config->warning_count] = strdup(message)))
        config->warning_count++;
}
