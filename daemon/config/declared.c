#include "daemon/config/declared.h"

#include <ctype.h>

#include "probes/util/text.h"

/* What controllers add to a level, judged on a number of disks that suits it. */
static const char *contradicted_extra(const struct declared *declared, struct geometry geometry,
                                      char cause[CONFIG_CAUSE_SIZE])
{
    const char *key = declared->first_delay        ? "first_delay"
                      : declared->parity_delay > 1 ? "parity_delay"
                      : declared->rotation         ? "parity_rotation"
                      : declared->spans            ? "spans"
                                                   : NULL;
    geometry.disks =
        declared->level == LEVEL_SINGLE
            ? 1
            : geometry_spans(&geometry) * MAX(level_min_disks(level_of_span(declared->level)), 4);
    const char *problem = key ? geometry_problem(&geometry) : NULL;
    if (problem)
        text_format(cause, CONFIG_CAUSE_SIZE, "%s contradicts the other keys of this %s: %s", key,
                    level_name(declared->level), problem);
    return problem ? key : NULL;
}

const char *declared_settle(struct declared *declared, char cause[CONFIG_CAUSE_SIZE])
{
    for (char *at = declared->layout; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    if (declared->level == LEVEL_UNKNOWN)
        return NULL;

    const char *level = level_name(declared->level);
    bool chunked = level_has_chunks(declared->level);
    struct geometry geometry;
    char name[LAYOUT_NAME_SIZE];
    if (!declared_geometry(declared, &geometry)) {
        text_format(cause, CONFIG_CAUSE_SIZE, "%s has no layout %s", level, declared->layout);
        return "layout";
    }
    if (declared->layout[0] && layout_name(&geometry, name))
        text_copy(declared->layout, sizeof(declared->layout), name);
    geometry.chunk_bytes = chunked ? 64 * KIB : 0;
    geometry.member_bytes = GIB;
    if (declared->chunk_bytes && !chunked) {
        text_format(cause, CONFIG_CAUSE_SIZE, "%s has no chunks; leave chunk out", level);
        return "chunk";
    }
    const char *key = contradicted_extra(declared, geometry, cause);
    if (key)
        return key;
    /* Spans that are not stated may be any that fit. */
    while (!declared->spans && geometry.spans && geometry.spans < geometry.disks &&
           geometry_problem(&geometry))
        geometry.spans++;
    const char *problem = declared->disks ? geometry_problem(&geometry) : NULL;
    if (problem) {
        text_format(cause, CONFIG_CAUSE_SIZE, "disks = %u contradicts level = %s: %s",
                    declared->disks, level, problem);
        return "disks";
    }
    return NULL;
}
