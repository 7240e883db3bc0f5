/* Exclusive use of a block device, as far as one host can have it. */
#pragma once

#include "cli/write/users.h"

#define CLAIM_MAX_LAYERS 4
#define CLAIM_TEXT_SIZE 512

struct claim {
    /* The device, then whatever lies under it if it is a loop device, which claims nothing. */
    unsigned layers;
    struct users_query layer[CLAIM_MAX_LAYERS];
    int fds[CLAIM_MAX_LAYERS]; /* the first is for direct reads and writes; -1 for a file */
    int counters_fd;
    uint64_t written_bytes; /* the kernel's count, if only we have written */
    char refusal[CLAIM_TEXT_SIZE];
};

/* False, with the refusal, if the device is not ours alone. Release it in either case. */
bool claim_take(struct claim *claim, const char *path, const char *sysfs_root);

/* Whether it is still ours, and the kernel has counted no writes beyond own_bytes since the last
 * check. If not, the refusal says why. */
bool claim_holds(struct claim *claim, uint64_t own_bytes);

/* Accepts one that is all zero. */
void claim_release(struct claim *claim);
