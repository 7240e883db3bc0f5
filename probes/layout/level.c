#include "probes/layout/level.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>

static const struct level_row {
    const char *spellings[5]; /* the first is its name; none has a space, dash or bracket */
    unsigned min_disks;
    unsigned parities;
    bool chunked;
} levels[LEVEL_COUNT] = {
    [LEVEL_SINGLE] = {{"single"}, 1, 0, false},
    [LEVEL_LINEAR] = {{"linear"}, 1, 0, false},
    [LEVEL_RAID0] = {{"raid0", "0", "stripe"}, 1, 0, true},
    [LEVEL_RAID1] = {{"raid1", "1", "mirror"}, 1, 0, false},
    [LEVEL_RAID4] = {{"raid4", "4"}, 2, 1, true},
    [LEVEL_RAID5] = {{"raid5", "5"}, 2, 1, true},
    [LEVEL_RAID6] = {{"raid6", "6", "adg"}, 4, 2, true},
    [LEVEL_RAID10] = {{"raid10", "10", "1+0", "11+0", "1e"}, 2, 0, true},
    [LEVEL_ZIGZAG] = {{"zigzag"}, 2, 0, true},
    [LEVEL_PQ] = {{"pq", "p+q"}, 4, 2, true},
    [LEVEL_CHAINED] = {{"chained", "chaineddeclustering"}, 3, 0, true},
    [LEVEL_RAID50] = {{"raid50", "50", "5+0"}, 6, 1, true},
    [LEVEL_RAID60] = {{"raid60", "60", "6+0"}, 8, 2, true},
};

static const struct level_row *level_row(enum level level)
{
    return &levels[(unsigned)level < LEVEL_COUNT ? level : LEVEL_UNKNOWN];
}

const char *level_name(enum level level)
{
    return level_row(level)->spellings[0];
}

int level_parse(const char *text, enum level *level)
{
    char plain[LAYOUT_NAME_SIZE] = "";
    if (strlen(text) >= sizeof(plain) || !isalnum((unsigned char)text[0]))
        return -EINVAL;
    for (char *end = plain; *text; text++)
        if (!strchr(" -_()", *text))
            *end++ = (char)tolower((unsigned char)*text);

    const char *number = strncmp(plain, "raid", strlen("raid")) ? plain : plain + strlen("raid");
    for (enum level each = 0; each < LEVEL_COUNT; each++) {
        for (size_t i = 0; i < COUNT_OF(levels[each].spellings); i++) {
            const char *spelling = levels[each].spellings[i];
            if (spelling && strcmp(number, spelling) == 0) {
                *level = each;
                return 0;
            }
        }
    }
    return -EINVAL;
}

bool level_has_chunks(enum level level)
{
    return level_row(level)->chunked;
}

unsigned level_min_disks(enum level level)
{
    return level_row(level)->min_disks;
}

unsigned level_parities(enum level level)
{
    return level_row(level)->parities;
}

enum level level_of_span(enum level level)
{
    return level == LEVEL_RAID50 ? LEVEL_RAID5 : level == LEVEL_RAID60 ? LEVEL_RAID6 : level;
}
