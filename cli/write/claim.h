/* Exclusive use of a block device, as far as one host can have it. */
#pragma once

#include "cli/write/stack.h"

#define CLAIM_TEXT_SIZE 1024

struct claim {
    struct stack stack;
    /* One for each layer, or -1 where the kernel holds it or it is no block device. The first is
     * for direct reads and writes. */
    int *fds;
    int counters_fd;
    uint64_t written_bytes; /* the kernel's count, if only we have written */
    char refusal[CLAIM_TEXT_SIZE];
};

/* False, with the refusal, if the device is not ours alone. Release it in either case. */
bool claim_take(struct claim *claim, const char *path, const struct roots *roots);

/* Whether it is still ours, and the kernel has counted no writes beyond own_bytes since the last
 * check. If not, the refusal says why. */
bool claim_holds(struct claim *claim, uint64_t own_bytes);

/* Accepts one that is all zero. */
void claim_release(struct claim *claim);
