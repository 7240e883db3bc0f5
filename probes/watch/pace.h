/* How much probing an array gets, and when its drives are left to rest. */
#pragma once

#include "probes/util/basics.h"

enum when_idle {
    WHEN_IDLE_AUTO,
    WHEN_IDLE_PROBE,
    WHEN_IDLE_PAUSE,
};

struct pace {
    uint64_t interval_ns;
    double max_rate;
    enum when_idle when_idle;
    double slow_ratio; /* how much slower than its peers counts as slow; 0: the default */
};

/* Why routine rounds are left out. */
enum rest {
    REST_NONE,
    REST_UNTIL_USED,
    REST_HOURLY, /* or until it is used */
    REST_DAILY,  /* likewise, for drives that spin down */
};

/* All zero at first. */
struct idleness {
    uint64_t used_ns;  /* when others were last seen to use the array */
    uint64_t round_ns; /* when the latest round ended */
    bool used;         /* since then */
    bool spun_up;      /* a drive, by our reads, since the array was last used */
    bool spins_down;   /* as far as the latest round after a long rest showed */
};

void idleness_note_use(struct idleness *idleness, uint64_t now_ns);
void idleness_note_round(struct idleness *idleness, uint64_t now_ns, bool spun_up);

enum rest idleness_rest(const struct idleness *idleness, enum when_idle when_idle, uint64_t now_ns);

/* The time between rounds during a rest of an hour or a day. */
uint64_t rest_gap_ns(enum rest rest);

/* Whether a round is due in spite of the rest. */
bool idleness_round_due(const struct idleness *idleness, enum rest rest, uint64_t now_ns);
