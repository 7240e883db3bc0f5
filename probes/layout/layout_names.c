/* mdadm's words for layouts. Declared in level.h. */
#include "probes/layout/level.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#define RAID0 (1u << LEVEL_RAID0)
#define RAID5 (1u << LEVEL_RAID5 | 1u << LEVEL_RAID50)
#define RAID6 (1u << LEVEL_RAID6 | 1u << LEVEL_RAID60)

/* The first row for a level and number gives its name. */
static const struct layout_row {
    const char *spelling;
    unsigned levels;
    unsigned layout;
} layouts[] = {
    {"left-asymmetric", RAID5 | RAID6, LAYOUT_LEFT_ASYMMETRIC},
    {"right-asymmetric", RAID5 | RAID6, LAYOUT_RIGHT_ASYMMETRIC},
    {"left-symmetric", RAID5 | RAID6, LAYOUT_LEFT_SYMMETRIC},
    {"right-symmetric", RAID5 | RAID6, LAYOUT_RIGHT_SYMMETRIC},
    {"la", RAID5 | RAID6, LAYOUT_LEFT_ASYMMETRIC},
    {"ra", RAID5 | RAID6, LAYOUT_RIGHT_ASYMMETRIC},
    {"ls", RAID5 | RAID6, LAYOUT_LEFT_SYMMETRIC},
    {"rs", RAID5 | RAID6, LAYOUT_RIGHT_SYMMETRIC},
    {"default", RAID5 | RAID6, LAYOUT_LEFT_SYMMETRIC},
    {"parity-first", RAID5 | RAID6, LAYOUT_PARITY_FIRST},
    {"parity-last", RAID5 | RAID6, LAYOUT_PARITY_LAST},
    {"ddf-zero-restart", RAID5, LAYOUT_RIGHT_ASYMMETRIC},
    {"ddf-N-restart", RAID5, LAYOUT_LEFT_ASYMMETRIC},
    {"ddf-N-continue", RAID5, LAYOUT_LEFT_SYMMETRIC},
    {"ddf-zero-restart", RAID6, LAYOUT_DDF_ZERO_RESTART},
    {"ddf-N-restart", RAID6, LAYOUT_DDF_N_RESTART},
    {"ddf-N-continue", RAID6, LAYOUT_DDF_N_CONTINUE},
    {"left-asymmetric-6", RAID6, LAYOUT_Q_LAST + LAYOUT_LEFT_ASYMMETRIC},
    {"right-asymmetric-6", RAID6, LAYOUT_Q_LAST + LAYOUT_RIGHT_ASYMMETRIC},
    {"left-symmetric-6", RAID6, LAYOUT_Q_LAST + LAYOUT_LEFT_SYMMETRIC},
    {"right-symmetric-6", RAID6, LAYOUT_Q_LAST + LAYOUT_RIGHT_SYMMETRIC},
    {"parity-first-6", RAID6, LAYOUT_Q_LAST + LAYOUT_PARITY_FIRST},
    {"original", RAID0, 0},
    {"alternate", RAID0, 0},
    {"dangerous", RAID0, 0},
};

static bool row_suits(const struct layout_row *row, enum level level)
{
    return (unsigned)level < LEVEL_COUNT && row->levels & 1u << level;
}

/* mdadm has no word for far sets, nor for near and far copies together; ours add to its own. */
static const char *raid10_name(unsigned layout, char name[LAYOUT_NAME_SIZE])
{
    static const char *const sets[] = {"", "-sets1", "-sets2", "-sets3"};
    unsigned near = LAYOUT_NEAR_COPIES(layout);
    unsigned far = LAYOUT_FAR_COPIES(layout);
    char letter = LAYOUT_IS_OFFSET(layout) ? 'o' : 'f';
    const char *suffix = sets[LAYOUT_FAR_SETS(layout) % COUNT_OF(sets)];
    if (far <= 1)
        snprintf(name, LAYOUT_NAME_SIZE, "n%u", near);
    else if (near <= 1)
        snprintf(name, LAYOUT_NAME_SIZE, "%c%u%s", letter, far, suffix);
    else
        snprintf(name, LAYOUT_NAME_SIZE, "n%u%c%u%s", near, letter, far, suffix);
    return name;
}

/* Takes a word and a number from 1 to MAX_SLOTS off the text. 0 if they are not there. */
static unsigned take_count(const char **text, const char *word, size_t length)
{
    if (strncasecmp(*text, word, length) != 0 || !isdigit((unsigned char)(*text)[length]))
        return 0;
    char *end;
    unsigned long count = strtoul(*text + length, &end, 10);
    if (count < 1 || count > MAX_SLOTS)
        return 0;
    *text = end;
    return (unsigned)count;
}

static int raid10_parse(const char *text, unsigned *layout)
{
    unsigned near = take_count(&text, "n", 1);
    unsigned offset = take_count(&text, "o", 1);
    unsigned far = offset ? offset : take_count(&text, "f", 1);
    unsigned sets = far ? take_count(&text, "-sets", 5) : 0;
    near = near ? near : 1;
    far = far ? far : 1;
    if (*text || near * far < 2 || sets > 2)
        return -EINVAL;
    *layout = sets << 17 | (offset ? 1u << 16 : 0) | far << 8 | near;
    return 0;
}

const char *layout_spelling(enum level level, unsigned layout, char name[LAYOUT_NAME_SIZE])
{
    if (level == LEVEL_RAID10)
        return raid10_name(layout, name);
    if (level == LEVEL_RAID0)
        return NULL;
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        if (row_suits(&layouts[i], level) && layouts[i].layout == layout) {
            snprintf(name, LAYOUT_NAME_SIZE, "%s", layouts[i].spelling);
            return name;
        }
    }
    return NULL;
}

int layout_parse(enum level level, const char *text, unsigned *layout)
{
    if (level == LEVEL_RAID10)
        return raid10_parse(text, layout);
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        if (row_suits(&layouts[i], level) && strcasecmp(text, layouts[i].spelling) == 0) {
            *layout = layouts[i].layout;
            return 0;
        }
    }
    return -EINVAL;
}

unsigned layout_default(enum level level)
{
    if (level_of_span(level) == LEVEL_RAID5 || level_of_span(level) == LEVEL_RAID6)
        return LAYOUT_LEFT_SYMMETRIC;
    return level == LEVEL_RAID10 ? LAYOUT_NEAR(2) : 0;
}
