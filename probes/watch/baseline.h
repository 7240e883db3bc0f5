/* What a healthy array looked like. Plain data, frozen once learned, and saved by the daemon. */
#pragma once

#include "probes/topology/facts.h"
#include "probes/watch/profile.h"

struct member_baseline {
    char id[MEMBER_ID_SIZE]; /* of the disk that was measured; "" on a hidden array */
    double seconds;          /* typical read; 0 if not learned */
};

struct baseline {
    struct estimate geometry;
    uint64_t size_bytes;
    bool accepted; /* by the admin, so uneven members and a misaligned start are no findings */
    bool seekless; /* learned from times that hold no seeks, as beside other traffic */
    uint32_t read_bytes;  /* on flash, the size of the reads behind the members' times; else 0 */
    double write_seconds; /* of a write that a cache acknowledged; 0 if none has been seen */
    struct member_baseline members[MAX_SLOTS];
    struct profile profile;
};
