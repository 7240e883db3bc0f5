/* Whether one chunk size is faster than the others by more than the luck of the trace. The trace is
 * cut into parts, and the lead has to stand out from how it varies between them. */
#pragma once

#include "cli/replay/options.h"

#define RANKING_MAX_PARTS 32
#define RANKING_TEXT_SIZE 160

/* All zero before use. */
struct laps {
    uint64_t requests;
    unsigned doublings; /* a part has 2 to this power of requests */
    unsigned parts;
    uint64_t now_ns[REPLAY_MAX_CHUNKS]; /* of each config's latest member command */
    uint64_t end_ns[RANKING_MAX_PARTS][REPLAY_MAX_CHUNKS];
};

struct ranking {
    unsigned fastest;                  /* the first config with the least elapsed time */
    bool contender[REPLAY_MAX_CHUNKS]; /* not clearly slower than that */
    char reason[RANKING_TEXT_SIZE];    /* why no size is named as the best; else "" */
};

/* A controller's observe, for one element of now_ns. */
void laps_observe(void *now_ns, const struct member_command *command);

/* After every controller has been given a request. */
void laps_count_request(struct laps *laps);

struct ranking ranking_of(const struct replay_options *options, const struct laps *laps,
                          const struct controller_results *results);
