#include "daemon/config/declared.h"

#include <ctype.h>

#include "probes/util/text.h"

const char *declared_settle(struct declared *declared, char cause[CONFIG_CAUSE_SIZE])
{
    for (char *at = declared->layout; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    if (declared->level == LEVEL_UNKNOWN)
        return NULL;

    const char *level = level_name(declared->level);
    bool chunked = declared->level != LEVEL_SINGLE && declared->level != LEVEL_RAID1 &&
                   declared->level != LEVEL_LINEAR;
    struct geometry geometry = {
        .level = declared->level,
        .layout = layout_default(declared->level),
        .disks = declared->disks,
        .chunk_bytes = chunked ? 64 * KIB : 0,
        .member_bytes = GIB,
    };
    char name[LAYOUT_NAME_SIZE];
    if (declared->layout[0]) {
        if (layout_parse(declared->level, declared->layout, &geometry.layout) < 0) {
            text_format(cause, CONFIG_CAUSE_SIZE, "%s has no layout %s", level, declared->layout);
            return "layout";
        }
        if (layout_name(&geometry, name))
            text_copy(declared->layout, sizeof(declared->layout), name);
    }
    if (declared->chunk_bytes && !chunked) {
        text_format(cause, CONFIG_CAUSE_SIZE, "%s has no chunks; leave chunk out", level);
        return "chunk";
    }
    const char *problem = declared->disks ? geometry_problem(&geometry) : NULL;
    if (problem) {
        text_format(cause, CONFIG_CAUSE_SIZE, "disks = %u contradicts level = %s: %s",
                    declared->disks, level, problem);
        return "disks";
    }
    return NULL;
}
