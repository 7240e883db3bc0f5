/* The answer of shearctl advise, for people and as JSON. */
#pragma once

#include "cli/advise/rules.h"
#include "cli/subject.h"
#include "probes/paper/mechanics.h"
#include "probes/topology/align.h"

struct advice {
    struct estimate estimate;
    struct workload workload;
    const char *workload_source; /* "flags", "counters", or NULL with no knowledge */
    struct mechanics mechanics;
    struct chunk_advice chunk;      /* all 0 if there is none */
    char reason[FINDING_TEXT_SIZE]; /* why there is none, or why to doubt it; else "" */
    struct alignment alignment;
};

void advice_print(const struct advice *advice, const struct subject *subject);

/* False, with a message, if memory ran out. */
bool advice_print_json(const struct advice *advice, const struct subject *subject);
