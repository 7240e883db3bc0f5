#include "probes/report/command.h"

#include <string.h>

#include "probes/report/observation.h"
#include "probes/util/text.h"

#define PLAIN_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+.,:/@"

/* A word too long for text is too long for advice too, which then leaves its sentence out. */
static const char *shell_word(const char *word, char text[FINDING_TEXT_SIZE])
{
    static const char quote[] = "'\\''";
    if (word[0] && !word[strspn(word, PLAIN_CHARACTERS)])
        return word;
    char *end = stpcpy(text, "'");
    for (; *word && end + sizeof(quote) < text + FINDING_TEXT_SIZE; word++) {
        if (*word == '\'')
            end = stpcpy(end, quote);
        else
            *end++ = *word;
    }
    stpcpy(end, "'");
    return text;
}

void advise_acceptance(struct finding *finding, const char *array)
{
    /* These end only with a new baseline, or by what else an accept of the whole array does. */
    const unsigned of_whole_array = KIND_BIT(GEOMETRY_CHANGED) | KIND_BIT(HETEROGENEOUS) |
                                    KIND_BIT(MISALIGNED) | KIND_BIT(SOURCE_LOST) |
                                    KIND_BIT(DEGRADED);
    char verb[64] = "accept";
    if (!(of_whole_array & 1u << finding->kind))
        text_format(verb, sizeof(verb), "accept --kind %s", finding_kind_name(finding->kind));
    advise_command(finding, "To live with it", verb, array);
}

void advise_command(struct finding *finding, const char *purpose, const char *verb,
                    const char *array)
{
    char word[FINDING_TEXT_SIZE];
    text_add_sentence(finding->advice, sizeof(finding->advice), "%s, run: sudo shearctl %s %s%s",
                      purpose, verb, array[0] == '-' ? "-- " : "", shell_word(array, word));
}
