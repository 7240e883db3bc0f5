#include "api/coverage_text.h"

#include <ctype.h>
#include <string.h>

#include "probes/util/text.h"

static const char *const faults[COVER_COUNT] = {
    [COVER_DEGRADED] = "a lost drive",
    [COVER_SLOW_DISK] = "a slow drive",
    [COVER_SHARED_DISK] = "two members on one disk",
    [COVER_DRIVE_FAILING] = "a drive's own warnings",
    [COVER_WRITE_CACHE_OFF] = "a lost write cache",
};

#define PHRASE_SIZE 320

static void append(char phrase[PHRASE_SIZE], const char *first, const char *second)
{
    size_t used = strlen(phrase);
    text_format(phrase + used, PHRASE_SIZE - used, "%s%s", first, second);
}

/* Rounded up, since it is a promise. */
static void append_delay(char phrase[PHRASE_SIZE], uint64_t seconds)
{
    static const struct {
        uint64_t seconds;
        const char *name;
    } units[] = {{1, "seconds"}, {60, "minutes"}, {3600, "hours"}, {86400, "days"}};
    char delay[48];
    size_t unit = 0;
    while (unit + 1 < COUNT_OF(units) && seconds >= 2 * units[unit + 1].seconds)
        unit++;
    uint64_t count = (MAX(seconds, 2) + units[unit].seconds - 1) / units[unit].seconds;
    append(phrase, " within ",
           text_format(delay, sizeof(delay), "%u %s", (unsigned)count, units[unit].name));
}

/* Names a set of 1 << enum covered, as "a, b and c". */
static void append_faults(char phrase[PHRASE_SIZE], unsigned set)
{
    for (enum covered each = 0; set; each++) {
        if (!(set & 1u << each))
            continue;
        set &= ~(1u << each);
        append(phrase, faults[each], !set ? "" : set & (set - 1) ? ", " : " and ");
    }
}

static void add_sentence(char text[COVERAGE_TEXT_SIZE], const char *phrase)
{
    if (phrase[0])
        text_add_sentence(text, COVERAGE_TEXT_SIZE, "%c%s.", toupper(phrase[0]), phrase + 1);
}

static void add_seen(const struct coverage coverage[COVER_COUNT], char text[COVERAGE_TEXT_SIZE])
{
    char timed[PHRASE_SIZE] = "", untimed[PHRASE_SIZE] = "";
    unsigned others = 0;
    for (enum covered each = 0; each < COVER_COUNT; each++) {
        if (coverage[each].by && coverage[each].within_seconds) {
            bool first = !timed[0];
            append(timed, first ? "" : ", ", faults[each]);
            append(timed, first ? " would show" : "", "");
            append_delay(timed, coverage[each].within_seconds);
        } else if (coverage[each].by) {
            others |= 1u << each;
        }
    }
    append_faults(untimed, others);
    if (others)
        append(untimed, " would show", timed[0] ? " too" : "");
    add_sentence(text, timed);
    add_sentence(text, untimed);
}

static const char *reason_of(const struct coverage *coverage)
{
    return coverage->reason ? coverage->reason : "";
}

/* Faults that go unseen for one reason share a sentence. */
static void add_unseen(const struct coverage coverage[COVER_COUNT], char text[COVERAGE_TEXT_SIZE])
{
    unsigned told = 0;
    for (enum covered first = 0; first < COVER_COUNT; first++) {
        const char *reason = reason_of(&coverage[first]);
        char phrase[PHRASE_SIZE] = "";
        unsigned alike = 0;
        if (coverage[first].by || told & 1u << first)
            continue;
        for (enum covered each = first; each < COVER_COUNT; each++)
            if (!coverage[each].by && strcmp(reason_of(&coverage[each]), reason) == 0)
                alike |= 1u << each;
        told |= alike;
        append_faults(phrase, alike);
        append(phrase, " would not show", "");
        add_sentence(text, phrase);
        if (reason[0])
            text_add_sentence(text, COVERAGE_TEXT_SIZE, "%s", reason);
    }
}

const char *coverage_text(const struct coverage coverage[COVER_COUNT],
                          char text[COVERAGE_TEXT_SIZE])
{
    text[0] = '\0';
    add_seen(coverage, text);
    add_unseen(coverage, text);
    return text;
}
