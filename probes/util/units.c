#include "probes/util/units.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define MINUTE (60 * NS_PER_S)
#define HOUR (60 * MINUTE)
#define DAY (24 * HOUR)
#define YEAR (365 * DAY + 6 * HOUR)
#define LARGEST 0x1p63

/* The first spelling is the one that is printed. */
struct unit {
    uint64_t factor;
    const char *spellings[6];
};

static const struct unit size_units[] = {
    {1024 * GIB, {"TiB", "T", "TB"}}, {GIB, {"GiB", "G", "GB"}},   {MIB, {"MiB", "M", "MB"}},
    {KIB, {"KiB", "K", "KB", ""}},    {1, {"B", "byte", "bytes"}},
};

static const struct unit time_units[] = {
    {YEAR, {"y", "year", "years"}},
    {YEAR / 12, {"month", "months", "M"}},
    {7 * DAY, {"w", "week", "weeks"}},
    {DAY, {"d", "day", "days"}},
    {HOUR, {"h", "hr", "hour", "hours"}},
    {MINUTE, {"min", "m", "minute", "minutes", "mins"}},
    {NS_PER_S, {"s", "sec", "second", "seconds", "secs", ""}},
    {NS_PER_MS, {"ms", "msec"}},
    {NS_PER_US, {"us", "usec", "\xc2\xb5s", "\xce\xbcs"}},
};

static const char *skip_blanks(const char *text)
{
    return text + strspn(text, " \t");
}

static bool take_number(const char **text, double *number)
{
    const char *at = *text;
    double digits = 0, divisor = 1;
    bool any = false;
    for (bool fraction = false; isdigit((unsigned char)*at) || (*at == '.' && !fraction); at++) {
        if (*at == '.') {
            fraction = true;
            continue;
        }
        digits = digits * 10 + (*at - '0');
        divisor *= fraction ? 10 : 1;
        any = true;
    }
    *number = digits / divisor;
    *text = skip_blanks(at);
    return any && *at != '.' && isfinite(*number);
}

/* 0 if the word is no unit. An exact spelling wins over one in another letter case. */
static uint64_t take_unit(const char **text, const struct unit *units, size_t count)
{
    const char *word = *text;
    size_t length = strcspn(word, " \t0123456789.");
    uint64_t factor = 0;
    *text = skip_blanks(word + length);
    for (const struct unit *unit = units; unit < units + count; unit++) {
        for (size_t i = 0; i < COUNT_OF(unit->spellings) && unit->spellings[i]; i++) {
            const char *spelling = unit->spellings[i];
            if (strlen(spelling) != length || strncasecmp(word, spelling, length) != 0)
                continue;
            if (strncmp(word, spelling, length) == 0)
                return unit->factor;
            factor = unit->factor;
        }
    }
    return factor;
}

int number_parse(const char *text, double *number)
{
    text = skip_blanks(text);
    return take_number(&text, number) && !*text ? 0 : -EINVAL;
}

int size_parse(const char *text, uint64_t *bytes)
{
    double number;
    text = skip_blanks(text);
    if (!take_number(&text, &number))
        return -EINVAL;
    uint64_t factor = take_unit(&text, size_units, COUNT_OF(size_units));
    double total = number * (double)factor;
    if (!factor || *text || total != floor(total))
        return -EINVAL;
    if (total >= LARGEST)
        return -ERANGE;
    *bytes = (uint64_t)total;
    return 0;
}

const char *size_text(uint64_t bytes, char text[UNITS_TEXT_SIZE])
{
    const struct unit *unit = size_units;
    while (unit->factor > 1 && bytes < unit->factor)
        unit++;
    snprintf(text, UNITS_TEXT_SIZE, "%g %s",
             round((double)bytes / (double)unit->factor * 100) / 100, unit->spellings[0]);
    return text;
}

int duration_parse(const char *text, uint64_t *ns)
{
    double total = 0;
    text = skip_blanks(text);
    do {
        double number;
        if (!take_number(&text, &number))
            return -EINVAL;
        uint64_t factor = take_unit(&text, time_units, COUNT_OF(time_units));
        if (!factor)
            return -EINVAL;
        total += number * (double)factor;
    } while (*text);
    if (total >= LARGEST)
        return -ERANGE;
    *ns = (uint64_t)round(total);
    return 0;
}

const char *duration_text(uint64_t ns, char text[UNITS_TEXT_SIZE])
{
    size_t used = 0;
    snprintf(text, UNITS_TEXT_SIZE, "0s");
    for (const struct unit *unit = time_units; unit < time_units + COUNT_OF(time_units); unit++) {
        if (unit->factor > DAY || ns < unit->factor)
            continue;
        snprintf(text + used, UNITS_TEXT_SIZE - used, "%s%" PRIu64 "%s", used ? " " : "",
                 ns / unit->factor, unit->spellings[0]);
        used = strlen(text);
        ns %= unit->factor;
    }
    return text;
}
