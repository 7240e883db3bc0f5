/* How an array serves reads: from a cache, by prefetching, and from which leg of a mirror. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "probes/io/prober.h"
#include "probes/layout/estimate.h"
#include "probes/topology/facts.h"

enum answer {
    ANSWER_UNKNOWN,
    ANSWER_NO,
    ANSWER_YES,
};

/* All zero means that nothing was measured. */
struct inside {
    enum answer cached; /* a repeated read is answered without the platter */
    enum answer prefetched;
    uint64_t prefetch_bytes;     /* how far at least, and less than twice as far */
    bool prefetch_spans_members; /* the distance runs along the array; else along one member */
    enum answer balanced;        /* two reads of one mirror are served at once; unknown if none */
    const char *reason;          /* why timing could not tell, or NULL */
};

/* Takes 100 to 400 reads, and more on a noisy host. Fails as prober_run() does. */
int inside_measure(struct prober *prober, const struct facts *facts,
                   const struct estimate *estimate, struct inside *inside);

/* A line for each thing that is known. */
void inside_print(FILE *out, const struct inside *inside);

/* {"cached", "prefetched", "prefetch_bytes", "prefetch_scope", "mirrors_balanced", "reason"} */
json_t *inside_to_json(const struct inside *inside);
