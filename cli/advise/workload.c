#include "cli/advise/workload.h"

#include <math.h>
#include <strings.h>

#define LEAST_REQUESTS 50
/* The rules are for pure reads and pure writes. This share of the bytes comes near enough. */
#define PURE_SHARE 0.8

static const char *const names[MIX_COUNT][2] = {
    [MIX_UNKNOWN] = {"unknown", "none"},
    [MIX_READS] = {"reads", "read"},
    [MIX_WRITES] = {"writes", "write"},
    [MIX_BOTH] = {"mixed", "both"},
};

const char *mix_name(enum mix mix)
{
    return names[mix][0];
}

bool mix_parse(const char *text, enum mix *mix)
{
    for (unsigned i = 0; i < MIX_COUNT; i++) {
        if (strcasecmp(text, names[i][0]) == 0 || strcasecmp(text, names[i][1]) == 0) {
            *mix = (enum mix)i;
            return true;
        }
    }
    return false;
}

static double growth(uint64_t before, uint64_t after)
{
    return after > before ? (double)(after - before) : 0;
}

bool workload_between(const struct block_counters *before, const struct block_counters *after,
                      uint64_t least_bytes, struct workload *workload)
{
    double read_bytes = growth(before->read_bytes, after->read_bytes);
    double bytes = read_bytes + growth(before->written_bytes, after->written_bytes);
    double requests = growth(before->reads + before->writes, after->reads + after->writes);
    if (requests < LEAST_REQUESTS || bytes <= 0 || bytes < (double)least_bytes)
        return false;
    double read_share = read_bytes / bytes;
    workload->mix = read_share >= PURE_SHARE       ? MIX_READS
                    : read_share <= 1 - PURE_SHARE ? MIX_WRITES
                                                   : MIX_BOTH;

    /* Little's law. The times have 32 bits and wrap, and older md keeps none; either shows as less
     * than one request outstanding while the array was busy. */
    double waited_ms =
        growth(before->read_ms, after->read_ms) + growth(before->write_ms, after->write_ms);
    double busy_ms = growth(before->busy_ms, after->busy_ms);
    workload->concurrency =
        busy_ms > 0 && waited_ms > busy_ms / 2 ? fmax(1, waited_ms / busy_ms) : 0;
    return true;
}
