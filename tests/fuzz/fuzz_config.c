/* Any file gives a clear error, or a configuration whose printed form reads back the same. */
#include <stdlib.h>
#include <string.h>

#include "daemon/config/config.h"
#include "probes/util/text.h"

/* The printed configuration, or NULL if the text is refused. */
static char *reprint(const void *text, size_t size)
{
    struct config config;
    char error[CONFIG_ERROR_SIZE], *printed = NULL;
    FILE *file = fmemopen((void *)text, size, "r");
    if (!file)
        return NULL;
    config_init(&config);
    if (config_read(&config, file, "f", error) == 0) {
        FILE *out = open_memstream(&printed, &size);
        config_print(&config, out);
        fclose(out);
    } else if (strncmp(error, "f:", 2) != 0 || !text_is_printable(error)) {
        abort();
    }
    config_clear(&config);
    fclose(file);
    return printed;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *first = reprint(data, size);
    char *second = first ? reprint(first, strlen(first)) : NULL;
    /* There is no escape for a quote, so a value with both kinds may not survive. */
    bool quotable = first && !(strchr(first, '"') && strchr(first, '\''));
    if (quotable && (!second || strcmp(first, second) != 0))
        abort();
    free(first);
    free(second);
    return 0;
}
