#include "api/token.h"

#include <errno.h>
#include <string.h>

#include "probes/util/lines.h"
#include "probes/util/text.h"

/* Far more than the blank lines of any editor, and an end to a file that has none. */
#define MAX_LINES 100

static bool fits_a_header(const char *word)
{
    while (*word > ' ' && *word < 0x7f)
        word++;
    return !*word;
}

const char *token_read(FILE *file, char token[TOKEN_SIZE])
{
    struct lines lines = {.file = file};
    char line[TOKEN_SIZE];
    int got;
    token[0] = '\0';
    while ((got = lines_next(&lines, line, sizeof(line))) > 0) {
        const char *word = text_trim(line);
        if ((word[0] && token[0]) || !fits_a_header(word) || lines.number > MAX_LINES)
            return "it must hold one word of printable ASCII, and nothing else";
        if (word[0])
            text_copy(token, TOKEN_SIZE, word);
    }
    if (got == -E2BIG)
        return "the token is longer than 1024 bytes";
    if (got < 0)
        return got == -EILSEQ ? "it is not text" : strerror(-got);
    return token[0] ? NULL : "it is empty";
}
