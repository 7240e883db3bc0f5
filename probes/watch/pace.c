#include "probes/watch/pace.h"

#define HOUR_NS (3600 * NS_PER_S)
/* Pauses in a working day are shorter, and drives that park would wake again soon anyway. */
#define AFTER_USE_NS (HOUR_NS / 2)

void idleness_note_use(struct idleness *idleness, uint64_t now_ns)
{
    idleness->used_ns = now_ns;
    idleness->spun_up = false;
    idleness->used = true;
}

void idleness_note_round(struct idleness *idleness, uint64_t now_ns, bool spun_up)
{
    uint64_t active_ns = MAX(idleness->used_ns, idleness->round_ns);
    if (now_ns - active_ns >= HOUR_NS)
        idleness->spins_down = spun_up;
    idleness->spun_up |= spun_up;
    idleness->round_ns = now_ns;
    idleness->used = false;
}

enum rest idleness_rest(const struct idleness *idleness, enum when_idle when_idle, uint64_t now_ns)
{
    if (when_idle == WHEN_IDLE_PROBE || idleness->used)
        return REST_NONE;
    if (when_idle == WHEN_IDLE_PAUSE)
        return REST_UNTIL_USED;
    if (idleness->spun_up)
        return REST_DAILY;
    if (now_ns - idleness->used_ns < AFTER_USE_NS)
        return REST_NONE;
    return idleness->spins_down ? REST_DAILY : REST_HOURLY;
}

uint64_t rest_gap_ns(enum rest rest)
{
    return rest == REST_DAILY ? 24 * HOUR_NS : HOUR_NS;
}

bool idleness_round_due(const struct idleness *idleness, enum rest rest, uint64_t now_ns)
{
    return rest == REST_NONE ||
           (rest != REST_UNTIL_USED && now_ns - idleness->round_ns >= rest_gap_ns(rest));
}
